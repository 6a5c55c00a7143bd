using SpecStream.Dsp.Integration;
using SpecStream.Dsp.Noise;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages.Baselines;

namespace SpecStream.Pipelines.Stages.Integration;

/// <summary>A stretch of the trace, and what each of its points weighs in an area.</summary>
internal readonly record struct AreaPart((double From, double To) X, (double From, double To) Points, double Weight);

/// <summary>The area of a region inside the trace, and the parts that it was summed from.</summary>
internal sealed class RegionArea
{
    private const double AnchorShare = 0.05;

    private readonly List<AreaPart> _parts = [];

    public RegionArea(Signal signal, double low, double high, RegionBaseline baseline)
    {
        Add(signal, low, high, 1);
        if (baseline == RegionBaseline.Linear)
        {
            // The area under the line is the region's width times the mean height of the two anchors.
            var anchor = AnchorShare * (high - low);
            Add(signal, low, low + anchor, -0.5 / AnchorShare);
            Add(signal, high - anchor, high, -0.5 / AnchorShare);
        }
    }

    public double Value { get; private set; }

    public IReadOnlyList<AreaPart> Parts => _parts;

    private void Add(Signal signal, double low, double high, double factor)
    {
        var (from, to) = (signal.IndexOf(low), signal.IndexOf(high));
        Value += factor * (signal.IsEven
            ? signal.Step * RegionIntegral.InPoints(signal.Real, from, to)
            : RegionIntegral.Along(signal.ListedX, signal.Real, from, to));
        var step = signal.IsEven ? signal.Step : RegionIntegral.RmsStep(signal.ListedX, from, to);
        _parts.Add(new AreaPart((low, high), (from, to), factor * step));
    }
}

/// <summary>The errors of areas, from the trace's correlated noise and from the baseline that was taken off it.</summary>
internal sealed class AreaErrors(StageContext context)
{
    private readonly NoiseLevel _noise = NoiseEstimate.Of(context.Signal.Real, context.Signal.NoiseShape);
    private readonly FittedBaseline? _baseline = context.Fact<FittedBaseline>();

    public double Sigma => _noise.Sigma;

    public double Sd(RegionArea area) => Sigma * Math.Sqrt(Variance(area));

    public double Correlation(RegionArea first, RegionArea second) => Math.Sqrt(Variance(first) * Variance(second)) is > 0 and var scale
        ? Math.Clamp((OfNoise(first, second) + OfBaseline(first, second)) / scale, -1, 1)
        : 0;

    private static double Sum(RegionArea first, RegionArea second, Func<AreaPart, AreaPart, double> covariance) =>
        first.Parts.Sum(a => second.Parts.Sum(b => a.Weight * b.Weight * covariance(a, b)));

    // The baseline's share is approximate, so it may not cancel most of the noise.
    private double Variance(RegionArea area)
    {
        var ofNoise = Math.Max(0, OfNoise(area, area));
        return Math.Max(ofNoise + OfBaseline(area, area), 0.25 * ofNoise);
    }

    private double OfNoise(RegionArea first, RegionArea second) =>
        Sum(first, second, (a, b) => SumCovariance.Of(_noise.Shape, a.Points, b.Points));

    private double OfBaseline(RegionArea first, RegionArea second)
    {
        if (_baseline is not { Error: { } error, Start: var start, Step: var step })
        {
            return 0;
        }

        (double, double) Seen(AreaPart part) => ((part.X.From - start) / step, (part.X.To - start) / step);
        return SumCovariance.Density(_noise.Shape) * Sum(first, second, (a, b) => error.AddedCovariance(Seen(a), Seen(b)));
    }
}

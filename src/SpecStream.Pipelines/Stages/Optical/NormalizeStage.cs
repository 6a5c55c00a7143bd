using System.Numerics.Tensors;
using SpecStream.Dsp.Noise;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Settings;
using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages.Axes;

namespace SpecStream.Pipelines.Stages.Optical;

internal enum NormalizeMethod
{
    Maximum,
    Area,
    Snv,
}

[Stage("normalize",
    "Scales the trace so that spectra of different strength can be compared. Put it after the baseline and before measuring. "
    + "The list from an earlier peaks stage is scaled too.")]
internal sealed record NormalizeStage : Stage
{
    private const double LeastSnr = 5;

    [Setting(
        "maximum makes the highest point 1, and area the integral. snv subtracts the mean and divides by the "
        + "standard deviation.")]
    public NormalizeMethod Method { get; init; } = NormalizeMethod.Maximum;

    [Setting(
        "One end of a reference band, on which alone the scale is measured. When absent, the lowest x.",
        Unit = SettingAttribute.XUnit)]
    public double? From { get; init; }

    [Setting("The other end of the reference band. When absent, the highest x.", Unit = SettingAttribute.XUnit)]
    public double? To { get; init; }

    public override AxisNeed Needs => AxisNeed.Ascending;

    public override void Check(SettingsCheck check) => Cropping.CheckRange(check, From, To);

    public override void Run(StageContext context)
    {
        var signal = context.Signal;
        var band = Band(signal);
        var offset = Method == NormalizeMethod.Snv ? TensorPrimitives.Average<double>(signal.Real[band]) : 0;
        TensorPrimitives.Subtract(signal.Real, offset, signal.Real);
        var y = signal.Real[band];
        var (name, scale) = Method switch
        {
            NormalizeMethod.Maximum => ("maximum", TensorPrimitives.Max<double>(y)),
            NormalizeMethod.Area => ("area", Area(signal, band)),
            _ => ("standard deviation", Deviation(y)),
        };
        if (scale <= 0 || !double.IsNormal(scale))
        {
            throw new StageException(
                $"the {name} is {scale:G3}, so the trace cannot be scaled by it; it needs a positive signal in the range");
        }

        if (Method == NormalizeMethod.Maximum && scale < LeastSnr * NoiseEstimate.Sigma(signal.Real, signal.NoiseShape))
        {
            context.Warn($"the maximum, {scale:G3}, does not stand out of the noise, so the scale is arbitrary");
        }

        ScaleMeasured(context, scale);
        TensorPrimitives.Divide(signal.Real, scale, signal.Real);
        TensorPrimitives.Divide(signal.Imag, scale, signal.Imag);
        (signal.YUnit, context.Noise) = ("normalized", context.Noise / scale);
    }

    /// <summary>A preset ends with its peaks, so a stage that is added to it comes after them.</summary>
    private static void ScaleMeasured(StageContext context, double scale)
    {
        // Fitted curves, ratios and a method's own details would no longer agree with scaled heights.
        var arePlain = context.Fit is null && context.Peaks.All(peak => peak.Details.Count == 0);
        if (arePlain)
        {
            context.Peaks =
            [
                .. context.Peaks.Select(peak => peak with
                {
                    Height = peak.Height / scale,
                    HeightSd = peak.HeightSd / scale,
                    Area = peak.Area / scale,
                    AreaSd = peak.AreaSd / scale,
                }),
            ];
        }

        if (!arePlain || context.Values.All.Keys.Any(name => name.EndsWith("_area", StringComparison.Ordinal)))
        {
            context.Note($"the {(arePlain ? "values" : "lines and values")} that earlier stages measured keep their old scale");
        }
    }

    /// <summary>Of values whose mean is zero. Rounding leaves a flat trace a little off zero, which is no deviation.</summary>
    private static double Deviation(ReadOnlySpan<double> y) =>
        y.ContainsAnyExcept(y[0]) ? TensorPrimitives.Norm(y) / Math.Sqrt(y.Length - 1) : 0;

    /// <summary>By trapezoids, so that an uneven axis needs no resampling.</summary>
    private static double Area(Signal signal, Range band)
    {
        var y = signal.Real;
        var area = 0.0;
        for (var i = band.Start.Value + 1; i < band.End.Value; i++)
        {
            area += (y[i - 1] + y[i]) * (signal.XAt(i) - signal.XAt(i - 1)) / 2;
        }

        return area;
    }

    private Range Band(Signal signal)
    {
        var (low, high) = Cropping.Ordered(From, To);
        var first = (int)Math.Clamp(Math.Ceiling(signal.IndexOf(low) - Cropping.Slack), 0, signal.Length);
        var last = (int)Math.Clamp(Math.Floor(signal.IndexOf(high) + Cropping.Slack), -1, signal.Length - 1);
        return last > first ? first..(last + 1) : throw Cropping.TooFewPoints(signal, low, high);
    }
}

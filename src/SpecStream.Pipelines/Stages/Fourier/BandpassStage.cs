using SpecStream.Dsp.Fourier;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Settings;
using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages.Axes;

namespace SpecStream.Pipelines.Stages.Fourier;

/// <summary>
/// The fact that a FID holds only this range of its spectrum. <c>fft</c> drops the rest, where the missing noise would
/// mislead every estimate of noise and baseline.
/// </summary>
internal sealed record PassBand(double Low, double High);

[Stage("bandpass", "Keeps one band of frequencies. A FID is filtered; its spectrum, or any other, then covers only that band.")]
internal sealed record BandpassStage : Stage
{
    private readonly PlanCache<(int Length, double Low, double High), FidBandFilter> _filters = new();

    [Setting(
        "One edge of the band. For a FID it is in ppm, or in Hz from the carrier without observeMHz.",
        Unit = SettingAttribute.XUnit)]
    public required double From { get; init; }

    [Setting("The other edge.", Unit = SettingAttribute.XUnit)]
    public required double To { get; init; }

    public override Domain Accepts => Domain.Time | Domain.Spectrum;

    public override AxisNeed Needs => AxisNeed.Ascending;

    public override void Check(SettingsCheck check) => Cropping.CheckRange(check, From, To);

    public override void Run(StageContext context)
    {
        var (low, high) = (Math.Min(From, To), Math.Max(From, To));
        if (context.Signal.Domain == Domain.Spectrum)
        {
            Cropping.Keep(context.Signal, low, high);
            return;
        }

        var axis = FrequencyAxis.Of(context.Header);
        var earlier = context.Fact<PassBand>() ?? new PassBand(axis.Carrier - (axis.Width / 2), axis.Carrier + (axis.Width / 2));
        var band = new PassBand(Math.Max(low, earlier.Low), Math.Min(high, earlier.High));
        if (band.Low >= band.High)
        {
            throw new StageException(
                $"the band {low:G6} to {high:G6} lies outside the FID's {earlier.Low:G6} to {earlier.High:G6} {axis.Unit}");
        }

        FilterFid(context, axis.CyclesPerPoint(band.Low), axis.CyclesPerPoint(band.High));
        context.SetFact(band);
    }

    private void FilterFid(StageContext context, double lowCycles, double highCycles)
    {
        var fid = context.Signal;
        var recorded = fid.Length;
        var filter = _filters.Get((recorded, lowCycles, highCycles), 0, static (key, _) => new(key.Length, key.Low, key.High));
        FidTime.WeighFirstPoint(context, factor: null);
        fid.Resize(recorded + filter.Lead);
        filter.Apply(fid.Real, fid.Imag);
        fid.GroupDelay += filter.Lead;
        fid.SetEvenAxis(fid.Start - (filter.Lead * fid.Step), fid.Step);
    }
}

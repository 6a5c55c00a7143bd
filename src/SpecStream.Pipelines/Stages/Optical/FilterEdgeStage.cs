using SpecStream.Dsp;
using SpecStream.Dsp.Optical;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages.Axes;

namespace SpecStream.Pipelines.Stages.Optical;

[Stage(
    "filterEdge",
    "Drops the start of a Raman spectrum where it shows the laser line or the rising edge of the rejection filter, "
    + "which would pass for bands. A trace that reaches below -300 cm-1 is kept whole, for its anti-Stokes bands.")]
internal sealed record FilterEdgeStage : Stage
{
    private const double AntiStokesShift = -300;

    public override AxisNeed Needs => AxisNeed.Ascending;

    public override void Run(StageContext context)
    {
        var signal = context.Signal;
        if (signal.XUnit is not (null or "cm-1") || signal.XAt(0) < AntiStokesShift)
        {
            return;
        }

        using var scratch = Scratch.Open();
        var shift = scratch.Take<double>(signal.Length);
        signal.CopyXTo(shift);
        var first = RejectionFilter.FirstClearPoint(shift, signal.Real);
        if (first > 0 && first < signal.Length - 1)
        {
            Cropping.Keep(signal, shift[first], double.PositiveInfinity);
            context.Note($"dropped the laser line or the filter's edge, below {shift[first]:F0} cm-1");
        }
    }
}

using SpecStream.Dsp.Optical;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages.Axes;

namespace SpecStream.Pipelines.Stages.Optical;

[Stage(
    "trimNoise",
    "Drops an end of a spectrum that is only noise, scattering both above and below all the rest, as where the lamp or the "
    + "detector gives out.")]
internal sealed record TrimNoiseStage : Stage
{
    public override AxisNeed Needs => AxisNeed.Ascending;

    public override void Run(StageContext context)
    {
        var signal = context.Signal;
        var (first, count) = DarkEnds.Usable(signal.Real).GetOffsetAndLength(signal.Length);
        if (count < signal.Length)
        {
            var (low, high) = (signal.XAt(first), signal.XAt(first + count - 1));
            Cropping.Keep(signal, low, high);
            context.Note($"kept {low:G5} to {high:G5}; the rest is only noise");
        }
    }
}

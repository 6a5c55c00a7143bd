using SpecStream.Dsp.Peaks;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Settings;
using SpecStream.Pipelines.Signals;

namespace SpecStream.Pipelines.Stages.Peaks;

/// <summary>The fact that the trace is no longer linear in the amount of substance.</summary>
internal sealed record RaisedToPower(double Exponent);

[Stage(
    "power",
    "Narrows peaks and deepens the valleys between them by raising the trace to a power. It needs a zero baseline. "
    + "A later peaks stage takes heights and areas back to a linear scale; other stages do not.")]
internal sealed record PowerStage : Stage
{
    [Setting("The power. A Gaussian narrows by its square root. Negative values keep their sign.", Min = 1, Max = 20)]
    public double Exponent { get; init; } = 2;

    public override Domain Accepts => Domain.Spectrum | Domain.Stream;

    public override AxisNeed Needs => AxisNeed.None;

    public override void Run(StageContext context)
    {
        context.Signal.DropImaginary();
        PowerLaw.Raise(context.Signal.Real, Exponent);
        context.SetFact(new RaisedToPower(Exponent * (context.Fact<RaisedToPower>()?.Exponent ?? 1)));
    }
}

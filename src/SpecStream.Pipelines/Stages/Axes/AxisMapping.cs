using System.Numerics.Tensors;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Stages.Baselines;
using SpecStream.Pipelines.Stages.Fourier;

namespace SpecStream.Pipelines.Stages.Axes;

/// <summary>Relabels the x axis, together with all that earlier stages have measured along it.</summary>
internal static class AxisMapping
{
    /// <summary>x becomes offset + scale·x. The scale is positive.</summary>
    public static void Apply(StageContext context, double offset, double scale = 1)
    {
        double Map(double x) => offset + (scale * x);

        var signal = context.Signal;
        if (signal.IsEven)
        {
            signal.SetEvenAxis(Map(signal.Start), scale * signal.Step);
        }

        TensorPrimitives.Multiply(signal.ListedX, scale, signal.ListedX);
        TensorPrimitives.Add(signal.ListedX, offset, signal.ListedX);
        context.Peaks = [.. context.Peaks.Select(peak => peak with
        {
            Position = Map(peak.Position),
            PositionSd = scale * peak.PositionSd,
            Fwhm = scale * peak.Fwhm,
            FwhmSd = scale * peak.FwhmSd,
            Area = scale * peak.Area,
            AreaSd = scale * peak.AreaSd,
        })];
        foreach (var name in context.Peaks.Where(peak => peak.Name is not null).Select(peak => peak.Name + "_position"))
        {
            if (context.Values.All.TryGetValue(name, out var position))
            {
                context.Values.Set(name, Map(position.Value), scale * position.Sd, position.Unit);
            }
        }

        if (context.Fact<FidSpectrum>() is { Axis: var axis } fid)
        {
            context.SetFact(fid with { Axis = axis with { Carrier = Map(axis.Carrier), HzPerUnit = axis.HzPerUnit / scale } });
        }

        if (context.Fact<FittedBaseline>() is { } baseline)
        {
            context.SetFact(baseline with { Start = Map(baseline.Start), Step = scale * baseline.Step });
        }

        // They would be drawn in the old place.
        context.Curves = null;
    }
}

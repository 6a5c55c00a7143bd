using System.Numerics.Tensors;
using SpecStream.Dsp.Fitting.Searching;
using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Fitting.Reporting;

/// <summary>
/// Finds what the lines cannot explain. No real line has exactly the ideal shape, so a residual counts only if it stands out
/// both from the noise and from how well the other lines fit.
/// </summary>
internal static class Misfits
{
    /// <summary>The score of a bump that noise does not make: six standard deviations.</summary>
    public const double Significant = 36;

    private const int MostReported = 5;
    private const double TimesTypical = 6;

    // With fewer lines there is no telling what is typical, so at most this much is taken for a fault of the shape.
    private const int FewestForTypical = 3;
    private const double ShapeFault = 0.02;
    private const double LargestShapeFault = 0.1;

    // Away from the lines a residual biases nothing, and is ignored below this share of the tallest.
    private const double MinorShare = 0.01;

    /// <summary>The worst places, worst first.</summary>
    public static Bump[] Find(scoped in FitProblem problem, ReadOnlySpan<double> residual, NoiseShape declared)
    {
        using var scratch = Scratch.Open();
        var grid = problem.Grid;
        var noise = FitNoise.Of(problem, residual, declared);
        var widths = scratch.Take<double>(problem.Lines.Length);
        for (var i = 0; i < widths.Length; i++)
        {
            widths[i] = problem.Lines[i].Fwhm.Value;
        }

        var width = widths.IsEmpty ? grid.Extent / 8 : Ranks.Median(widths);
        var bumps = Bumps.Find(scratch, grid, residual, noise, 2 * width, Significant, alsoDips: true);
        return bumps.IsEmpty ? [] : Outstanding(scratch, problem, residual, bumps, noise.Sigma, width);
    }

    private static Bump[] Outstanding(
        Scratch scratch, scoped in FitProblem problem, ReadOnlySpan<double> residual, ReadOnlySpan<Bump> bumps, double sigma, double width)
    {
        var grid = problem.Grid;
        var model = scratch.Zeroed<double>(grid.Length);
        Shapes.LineSum.Add(problem.Shape, problem.CopyLines(scratch), grid, 1, model);
        var tallest = Math.Abs(TensorPrimitives.MaxMagnitude(model));
        var tolerance = TimesTypical * TypicalFault(scratch, problem, residual, model, sigma);
        var found = new List<Bump>();
        foreach (var bump in bumps)
        {
            var near = grid.WindowOf(bump.Position - (2 * width), bump.Position + (2 * width)).Of(model);
            var (local, size) = (near.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(near)), Math.Abs(bump.Height));
            var isMinor = size < MinorShare * tallest && size > ShapeFault * local && local < MinorShare * tallest;
            if (size > tolerance * Math.Max(local, LargestShapeFault * tallest) && !isMinor && found.Count < MostReported
                && !found.Exists(other => Math.Abs(other.Position - bump.Position) < 2 * Math.Max(width, other.Width)))
            {
                found.Add(bump);
            }
        }

        return [.. found];
    }

    // The median over the lines of the residual beyond the noise, as a share of the model there.
    private static double TypicalFault(
        Scratch scratch, scoped in FitProblem problem, ReadOnlySpan<double> residual, ReadOnlySpan<double> model, double sigma)
    {
        var faults = scratch.Take<double>(problem.Lines.Length);
        var count = 0;
        foreach (ref readonly var line in problem.Lines)
        {
            var window = problem.Grid.WindowOf(line.Position.Value - line.Fwhm.Value, line.Position.Value + line.Fwhm.Value);
            var signal = Blocks.Dot(window.Of(model), window.Of(model));
            var noise = window.Length * sigma * sigma;
            if (signal > Significant * noise)
            {
                faults[count++] = Math.Sqrt(Math.Max(Blocks.Dot(window.Of(residual), window.Of(residual)) - noise, 0) / signal);
            }
        }

        return count == 0 ? 0 : Math.Min(Ranks.Median(faults[..count]), count < FewestForTypical ? ShapeFault : LargestShapeFault / 2);
    }
}

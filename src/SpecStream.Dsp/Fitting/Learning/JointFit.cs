using System.Numerics.Tensors;
using SpecStream.Dsp.Fitting.Solving;

namespace SpecStream.Dsp.Fitting.Learning;

/// <summary>
/// Fits one set of positions, widths and forms to many spectra that each have their own heights, by variable projection
/// (the heights are solved anew at every step). Lines that the mean cannot separate come apart where their heights vary.
/// </summary>
internal sealed class JointFit(double[] axis, double[][] spectra, LearnOptions options)
{
    private const int MostIterations = 60;
    private const int MostRejections = 6;
    private const double Tolerance = 0.02;

    /// <summary>The sum of squares over all spectra after the last <see cref="Refine"/>.</summary>
    public double Cost { get; private set; }

    /// <summary>Refines the lines within their bounds, and sets each height to its mean.</summary>
    public void Refine(FitLine[] lines)
    {
        var fits = Array.ConvertAll(spectra, y => SolveHeights(y, lines, null));
        var damping = 1e-6;
        for (var iteration = 0; iteration < MostIterations && Improve(lines, ref fits, ref damping); iteration++)
        {
        }

        Cost = fits.Sum(fit => fit.Cost);
        for (var i = 0; i < lines.Length; i++)
        {
            lines[i].Height.Value = fits.Average(fit => fit.Lines[i].Height);
        }
    }

    private bool Improve(FitLine[] lines, ref SpectrumFit[] fits, ref double damping)
    {
        using var scratch = Scratch.Open();
        var problem = TypicalProblem(scratch, lines, fits);
        var map = new VariableMap(scratch, problem);
        var gradient = scratch.Zeroed<double>(map.Size);
        foreach (var fit in fits)
        {
            AddGradient(problem, map, fit, gradient);
        }

        var values = map.StartingValues(scratch);
        var step = new BoundedStep(scratch, ReducedNormalMatrix(scratch, problem, map, fits), gradient);
        StepLimits.Fill(map, values, problem.CopyLines(scratch), step.Low, step.High);
        var cost = fits.Sum(fit => fit.Cost);
        var tolerance = Tolerance * cost / (spectra.Length * axis.Length);
        var moved = scratch.Take<double>(map.Size);
        for (var rejections = 0; rejections < MostRejections; rejections++, damping = Math.Max(10 * damping, 1e-10))
        {
            var predicted = step.Solve(damping);
            TensorPrimitives.Add(values, step.Step, moved);
            map.Store(moved, problem);
            var trialLines = problem.Lines.ToArray();
            var trial = fits.Select((fit, s) => SolveHeights(spectra[s], trialLines, fit)).ToArray();
            if (cost - trial.Sum(fit => fit.Cost) is > 0 and var gain)
            {
                trialLines.CopyTo(lines, 0);
                fits = trial;
                var isDone = gain < tolerance && (rejections > 0 || damping <= 1e-10);
                damping = Math.Max(damping * (gain > predicted / 2 ? 0.1 : 1), LevenbergMarquardt.LeastDamping);
                return !isDone;
            }
        }

        return false;
    }

    // The lines at their root-mean-square heights.
    private FitProblem TypicalProblem(Scratch scratch, FitLine[] lines, SpectrumFit[] fits)
    {
        var problem = FitProblem.Create(scratch, options.Limits.Shape, axis, spectra[0], options.Baseline);
        fits[0].Baseline.CopyTo(problem.Shared);
        problem.Lines = (FitLine[])lines.Clone();
        for (var i = 0; i < lines.Length; i++)
        {
            var size = Math.Sqrt(fits.Average(fit => fit.Lines[i].Height * fit.Lines[i].Height));
            problem.Lines[i].Height = Parameter.OfSign(Math.CopySign(size, lines[i].Height.Value));
        }

        return problem;
    }

    private static void AddGradient(FitProblem problem, VariableMap map, SpectrumFit fit, Span<double> gradient)
    {
        using var scratch = Scratch.Open();
        var jacobian = new Jacobian(scratch, problem, map, fit.Lines, problem.Baseline, Quadrature.All(problem.Grid));
        var part = scratch.Take<double>(map.Size);
        jacobian.ProjectAfresh(fit.Residual, part);
        for (var i = 0; i < fit.Lines.Length; i++)
        {
            part[map.LinksOf(i)[(int)LineParameter.Height].Own] = 0;
        }

        Blocks.AddScaled(part[..map.Inner], 1, gradient);
    }

    // What is left of JᵀJ once heights and baseline have adapted (its Schur complement). A line's derivatives scale with its
    // height, so the sum over the spectra is one such matrix times the products of the heights.
    private static BandMatrix ReducedNormalMatrix(Scratch scratch, FitProblem problem, VariableMap map, SpectrumFit[] fits)
    {
        var lines = problem.CopyLines(scratch);
        var jacobian = new Jacobian(scratch, problem, map, lines, problem.Baseline, Quadrature.For(scratch, problem.Grid, problem.Shape, lines, 14));
        jacobian.Evaluate();
        var normal = NormalMatrix.Of(scratch, jacobian);
        var lineOf = scratch.Take<int>(map.Size);
        var isShape = scratch.Zeroed<bool>(map.Size);
        var ratios = scratch.Take<double>(lines.Length * fits.Length);
        for (var i = 0; i < lines.Length; i++)
        {
            lineOf[map.FirstVariable[i]..map.FirstVariable[i + 1]].Fill(i);
            isShape[map.FirstVariable[i]..map.FirstVariable[i + 1]].Fill(true);
            isShape[map.LinksOf(i)[(int)LineParameter.Height].Own] = false;
            for (var s = 0; s < fits.Length; s++)
            {
                ratios[(i * fits.Length) + s] = lines[i].Height == 0 ? 0 : fits[s].Lines[i].Height / lines[i].Height;
            }
        }

        var linear = new BandMatrix(scratch, normal.Ends, map.Size);
        linear.Factor(normal, 1e-12, held: isShape);
        var ends = scratch.Take<int>(map.Inner);
        ends.Fill(map.Inner);
        var reduced = new BandMatrix(scratch, ends, map.Size);
        var direction = scratch.Take<double>(map.Size);
        var column = scratch.Take<double>(map.Size);
        for (var a = 0; a < map.Inner; a++)
        {
            if (isShape[a])
            {
                direction.Clear();
                direction[a] = -1;
                normal.Multiply(direction, column);
                linear.Solve(column);
                column[a] = 1;
                normal.Multiply(column, direction);
                for (var b = a; b < map.Inner; b++)
                {
                    reduced[a, b] = !isShape[b] ? 0 : direction[b] * TensorPrimitives.Dot<double>(
                        ratios.Slice(lineOf[a] * fits.Length, fits.Length), ratios.Slice(lineOf[b] * fits.Length, fits.Length));
                }
            }
        }

        return reduced;
    }

    private SpectrumFit SolveHeights(double[] y, FitLine[] lines, SpectrumFit? start)
    {
        using var scratch = Scratch.Open();
        var problem = FitProblem.Create(scratch, options.Limits.Shape, axis, y, options.Baseline);
        StartingValues.GuessBaseline(problem);
        start?.Baseline.CopyTo(problem.Shared);
        problem.Lines = scratch.Take<FitLine>(lines.Length);
        for (var i = 0; i < lines.Length; i++)
        {
            problem.Lines[i] = FitLine.Fixed(lines[i].Line) with { Height = lines[i].Height };
            problem.Lines[i].Height.Value = start?.Lines[i].Height ?? lines[i].Height.Value;
        }

        var residual = new double[problem.Grid.Length];
        var solver = new SolverOptions(1e-5, 20) { Damping = LevenbergMarquardt.LeastDamping, Deadline = options.Deadline };
        var cost = LevenbergMarquardt.Solve(problem, solver, residual).Cost;
        return new SpectrumFit(problem.CopyLines(scratch).ToArray(), problem.Shared.ToArray(), residual, cost);
    }

    private sealed record SpectrumFit(Line[] Lines, Parameter[] Baseline, double[] Residual, double Cost);
}

using SpecStream.Dsp.Fitting.Reporting;
using SpecStream.Dsp.Fitting.Searching;
using SpecStream.Dsp.Fitting.Shapes;
using SpecStream.Dsp.Fitting.Solving;
using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Fitting.Tracking;

/// <summary>Where a tracker looks for the model.</summary>
/// <param name="Noise">The correlation of the noise that earlier stages declared.</param>
internal readonly record struct TrackOptions(NoiseShape Noise, Deadline Deadline)
{
    public double ExpectedShift { get; init; }

    /// <summary>How far from the expected shift to look. Null for 50 widths, or a tenth of the trace if that is less.</summary>
    public double? MaxShift { get; init; }
}

/// <summary>How tracking ended.</summary>
/// <param name="Converged">Whether the last fit reached its minimum.</param>
/// <param name="IsShiftDoubtful">Whether another shift, with other names on the lines, would fit about as well.</param>
/// <param name="Misfits">What the model cannot explain.</param>
internal readonly record struct TrackOutcome(bool Converged, bool IsShiftDoubtful, Bump[] Misfits);

/// <summary>
/// Measures a model on a trace with as little freedom as the data allows, since every free position and width costs
/// precision in the heights: first heights with a common shift and broadening, then each line within its spread.
/// </summary>
internal ref struct LineTracker
{
    /// <summary>The shared parameters that a problem needs after its baseline's: the shift, and the widths' factor less one.</summary>
    public const int DriftParameters = 2;

    private const double SpreadsToBound = 3;
    private const double DefaultReachInWidths = 50;

    private readonly ReadOnlySpan<ModelLine> _model;
    private readonly TrackOptions _options;
    private readonly Span<double> _residual;
    private readonly FitProblem _problem;
    private readonly double _width;
    private readonly double _reach;
    private SolverOutcome _outcome;

    private LineTracker(FitProblem problem, ReadOnlySpan<ModelLine> model, TrackOptions options, Span<double> residual)
    {
        _problem = problem;
        _model = model;
        _residual = residual;
        (_options, _width) = (options, ModelLine.MedianFwhm(model));
        _reach = options.MaxShift ?? Math.Max(Math.Min(DefaultReachInWidths * _width, problem.Grid.Extent / 10), _width);
    }

    private readonly ref Parameter Shift => ref _problem.Shared[^2];

    private readonly ref Parameter Broadening => ref _problem.Shared[^1];

    private readonly SolverOptions Solver => new(0.01, 60) { Damping = LevenbergMarquardt.LeastDamping, Deadline = _options.Deadline };

    /// <summary>Gives the problem the model's lines, in the model's order and tagged with it, and fits them.</summary>
    /// <param name="model">At least one line, sorted by position.</param>
    public static TrackOutcome Run(Scratch scratch, ref FitProblem problem, ReadOnlySpan<ModelLine> model, TrackOptions options, Span<double> residual)
    {
        problem.Lines = scratch.Take<FitLine>(model.Length);
        var tracker = new LineTracker(problem, model, options, residual);
        tracker.FitRigidly(options.ExpectedShift);
        var bumps = tracker.FindBumps(scratch);
        var isDoubtful = !bumps.IsEmpty && tracker.SearchShift();
        tracker.Loosen(assumedNear: []);
        if (bumps.IsEmpty)
        {
            return new TrackOutcome(tracker._outcome.Converged, false, []);
        }

        // Lines that move at will could hide a new one, so this is judged before an unknown spread is assumed.
        var misfits = Misfits.Find(problem, residual, options.Noise);
        if (tracker.Loosen(tracker.FindBumps(scratch)) && misfits.Length == 0)
        {
            misfits = Misfits.Find(problem, residual, options.Noise);
        }

        return new TrackOutcome(tracker._outcome.Converged, isDoubtful, misfits);
    }

    private static Parameter Around(Parameter parameter, double spread, double largestMove, double variance)
    {
        var move = Math.Min(SpreadsToBound * spread, largestMove);
        return parameter with { Low = parameter.Anchor - move, High = parameter.Anchor + move, Stiffness = variance / (spread * spread) };
    }

    private static bool IsNear(Line line, scoped ReadOnlySpan<Bump> bumps)
    {
        foreach (var bump in bumps)
        {
            if (Math.Abs(bump.Position - line.Position) < line.Fwhm)
            {
                return true;
            }
        }

        return false;
    }

    private void FitRigidly(double shift)
    {
        var lines = _problem.Lines;
        for (var i = 0; i < lines.Length; i++)
        {
            var line = _model[i].Line;
            lines[i] = FitLine.Fixed(line with { Position = line.Position + shift }, i);
            lines[i].Height = Parameter.OfSign(line.Height);
        }

        // Heights first: the drift cannot be judged from lines of the wrong size.
        (Shift, Broadening) = (Parameter.Fixed(0), Parameter.Fixed(0));
        StartingValues.GuessBaseline(_problem with { Lines = default });
        var isLinear = _problem.Shape != LineShape.Magnitude && _problem.BaselineKind != BaselineKind.Exponential;
        var variance = LevenbergMarquardt.Solve(_problem, Solver with { MaxIterations = isLinear ? 1 : 10 }).Cost / _problem.Grid.Count;

        // Weak priors keep the drift from wandering when there is no line to follow.
        Shift = Parameter.Within(shift, _options.ExpectedShift - _reach, _options.ExpectedShift + _reach) with { Stiffness = variance / (_width * _width) };
        Broadening = new Parameter(0, -0.6, 1.5) { Stiffness = variance * 4 };
        for (var i = 0; i < lines.Length; i++)
        {
            lines[i].Position = Parameter.Fixed(_model[i].Line.Position) with { Shared = _problem.Shared.Length - 2 };
            lines[i].Fwhm.Shared = _problem.Shared.Length - 1;
        }

        _outcome = LevenbergMarquardt.Solve(_problem, Solver, _residual);

        // The first residual held the drift itself, which made the priors too strong.
        var (before, now) = (variance, Blocks.Dot(_residual, _residual) / _problem.Grid.Count);
        if (before > 2 * now)
        {
            (Shift.Stiffness, Broadening.Stiffness) = (now / (_width * _width), now * 4);
            _outcome = LevenbergMarquardt.Solve(_problem, Solver, _residual);
        }
    }

    // Against the white floor of the noise: a misfit that runs through the whole trace must not pass for correlated noise.
    private readonly Span<Bump> FindBumps(Scratch scratch)
    {
        var noise = FitNoise.FloorOf(_problem, _residual, _options.Noise);
        return Bumps.Find(scratch, _problem.Grid, _residual, noise, 2 * _width, Misfits.Significant, alsoDips: true);
    }

    // Moves to another shift if it explains clearly more, and gives up nothing that was explained. Returns whether it is in doubt.
    private bool SearchShift()
    {
        using var scratch = Scratch.Open();
        var best = new Snapshot(scratch, _problem, _residual, _outcome.Converged);
        var (isDoubtful, first) = (false, Shift.Value);
        foreach (var shift in ShiftSearch.Candidates(scratch, _problem, _model, _options.ExpectedShift, _reach))
        {
            if (Math.Abs(shift - best.Shift) < _width / 2)
            {
                continue;
            }

            FitRigidly(shift);
            var verdict = Math.Abs(Shift.Value - best.Shift) < _width / 2 ? Verdict.Worse : best.Judge(_problem.Grid, _residual);
            isDoubtful = verdict == Verdict.AsGood ? best.Shift != first : verdict == Verdict.Worse && isDoubtful;
            if (verdict == Verdict.Better)
            {
                best.Take(_problem, _residual, _outcome.Converged);
            }
        }

        _outcome = _outcome with { Converged = best.Restore(_problem, _residual) };
        return isDoubtful;
    }

    // Frees lines within their spreads, and refits if any was. A spread that is not known is assumed only near the bumps.
    private bool Loosen(scoped ReadOnlySpan<Bump> assumedNear)
    {
        var variance = Blocks.Dot(_residual, _residual) / _problem.Grid.Count;
        var any = false;
        for (var i = 0; i < _model.Length; i++)
        {
            ref var line = ref _problem.Lines[i];
            var width = _model[i].Line.Fwhm;
            var assumed = IsNear(line.Line, assumedNear) ? ModelLine.AssumedSpread * width : 0;
            if (!line.Position.IsFree && (_model[i].PositionSpread ?? assumed) is > 0 and var positionSpread)
            {
                (line.Position, any) = (Around(line.Position, positionSpread, double.PositiveInfinity, variance), true);
            }

            // With the narrowest common factor, the width must stay above zero.
            if (!line.Fwhm.IsFree && (_model[i].FwhmSpread ?? assumed) is > 0 and var fwhmSpread)
            {
                (line.Fwhm, any) = (Around(line.Fwhm, fwhmSpread, 0.6 * width, variance), true);
            }
        }

        _outcome = any ? LevenbergMarquardt.Solve(_problem, Solver with { Damping = 1e-6, Tolerance = 0.05 }, _residual) : _outcome;
        return any;
    }
}

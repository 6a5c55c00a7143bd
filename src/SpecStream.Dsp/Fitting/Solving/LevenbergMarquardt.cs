namespace SpecStream.Dsp.Fitting.Solving;

/// <summary>When a solver stops.</summary>
/// <param name="Tolerance">The gain that is not worth a step, in noise variances. At 0.01, parameters are within 0.1 SD.</param>
/// <param name="MaxIterations">The most Jacobians to compute.</param>
internal readonly record struct SolverOptions(double Tolerance, int MaxIterations)
{
    /// <summary>The first damping, relative to the diagonal. Use less for a start that is close or a model that is nearly linear.</summary>
    public double Damping { get; init; } = 1e-3;

    /// <summary>The noise variance that the tolerance refers to, where it is more than the residual's.</summary>
    public double Variance { get; init; }

    /// <summary>A sum of squares that matters only as a hurdle: the solver gives up once it is out of reach.</summary>
    public double Hurdle { get; init; } = double.PositiveInfinity;

    public Deadline Deadline { get; init; }
}

/// <summary>How a solver ended. The cost is the sum of squares with the priors' penalty.</summary>
internal readonly record struct SolverOutcome(double Cost, bool Converged, int Iterations);

/// <summary>Bounded least squares with Marquardt's scaling.</summary>
internal ref struct LevenbergMarquardt
{
    public const double LeastDamping = 1e-11;

    private const double MostDamping = 1e12;
    private const double NegligibleDamping = 1e-8;
    private const double PointsPerWidth = 7;
    private const double RelativeRounding = 1e-22;

    private readonly FitProblem _problem;
    private readonly VariableMap _map;
    private readonly SolverOptions _options;
    private readonly double _roundingVariance;
    private Point _current;
    private Point _trial;
    private double _damping;
    private bool _mayThin = true;

    private LevenbergMarquardt(Scratch scratch, FitProblem problem, SolverOptions options)
    {
        _problem = problem;
        _options = options;
        _map = new VariableMap(scratch, problem);
        _current = new Point(scratch, _map, problem);
        _trial = new Point(scratch, _map, problem);
        _damping = options.Damping;
        _roundingVariance = RelativeRounding * Blocks.Dot(problem.Y, problem.Y) / problem.Grid.Count;
    }

    private enum Progress
    {
        Moved,
        Converged,
        GaveUp,
    }

    /// <summary>Moves the problem's parameters to the minimum, and writes the residual there unless that span is empty.</summary>
    public static SolverOutcome Solve(scoped in FitProblem problem, SolverOptions options, scoped Span<double> residual = default)
    {
        using var scratch = Scratch.Open();
        var solver = new LevenbergMarquardt(scratch, problem, options);
        solver._current.Evaluate(solver._map, problem);
        var (progress, iterations) = (solver._map.FreeCount > 0 ? Progress.Moved : Progress.Converged, 0);
        for (; progress == Progress.Moved && iterations < options.MaxIterations && !options.Deadline.HasPassed(); iterations++)
        {
            progress = solver.Iterate();
        }

        solver._map.Store(solver._current.Values, problem);
        solver._current.Residual[..residual.Length].CopyTo(residual);
        return new SolverOutcome(solver._current.Cost, progress == Progress.Converged, iterations);
    }

    private Progress Iterate()
    {
        using var scratch = Scratch.Open();
        var points = _mayThin
            ? Quadrature.For(scratch, _problem.Grid, _problem.Shape, _current.Lines, PointsPerWidth)
            : Quadrature.All(_problem.Grid);
        _mayThin = points.IsThinned;
        var jacobian = new Jacobian(scratch, _problem, _map, _current.Lines, _current.Baseline, points);
        jacobian.Evaluate();
        var gradient = scratch.Take<double>(_map.Size);
        Downhill(jacobian, _current, gradient);
        var step = new BoundedStep(scratch, NormalMatrix.Of(scratch, jacobian), gradient);
        StepLimits.Fill(_map, _current.Values, _current.Lines, step.Low, step.High);
        return Descend(jacobian, step, scratch.Take<double>(_map.Size));
    }

    private Progress Descend(scoped in Jacobian jacobian, scoped in BoundedStep step, scoped Span<double> work)
    {
        var tolerance = Math.Max(_options.Tolerance * Math.Max(_current.Cost / _problem.Grid.Count, _options.Variance), _roundingVariance);
        for (var rejections = 0; _damping < MostDamping;)
        {
            var predicted = step.Solve(_damping);
            var isSmall = predicted >= 0 && predicted < tolerance;
            if (isSmall && rejections == 0 && _damping > NegligibleDamping)
            {
                // Damping can hide a long, flat valley.
                _damping = Math.Max(_damping * 1e-3, LeastDamping);
                continue;
            }

            var gain = predicted > 0 ? Try(step.Step) : 0;
            if (!isSmall && predicted > 0 && gain < 0.7 * predicted && double.IsFinite(gain))
            {
                gain = TryBent(jacobian, step, work, gain);
            }

            if (gain > 0)
            {
                return Accept(gain, predicted, tolerance, step.IsConstrained);
            }

            if (isSmall)
            {
                return Progress.Converged;
            }

            _damping = Math.Max(_damping, NegligibleDamping / 10) * (4 << Math.Min(rejections++, 8));
        }

        return double.IsFinite(_current.Cost) ? Progress.Converged : Progress.GaveUp;
    }

    private Progress Accept(double gain, double predicted, double tolerance, bool constrained)
    {
        var previous = _current;
        _current = _trial;
        _trial = previous;

        // An undamped step that went as predicted leaves nothing for the next one.
        if (predicted < tolerance || (_damping <= NegligibleDamping && !constrained && Math.Abs(gain - predicted) < tolerance))
        {
            return Progress.Converged;
        }

        var isOutOfReach = _damping < 1e-4 && _current.Cost - _options.Hurdle > 20 * gain;
        var agreement = gain / predicted;
        _damping = Math.Max(_damping * (agreement > 0.9 ? 0.05 : agreement > 0.6 ? 0.3 : agreement > 0.25 ? 1 : 3), LeastDamping);
        return isOutOfReach ? Progress.GaveUp : Progress.Moved;
    }

    private double TryBent(scoped in Jacobian jacobian, scoped in BoundedStep step, scoped Span<double> work, double straightGain)
    {
        using var scratch = Scratch.Open();
        var straight = scratch.Copy(step.Step);
        Downhill(jacobian, _trial, work);
        step.Bend(work);
        var gain = Try(step.Step);
        return straightGain > 0 && !(gain >= straightGain) ? Try(straight) : gain;
    }

    // Returns the fall in cost.
    private double Try(scoped ReadOnlySpan<double> step)
    {
        for (var i = 0; i < step.Length; i++)
        {
            ref var variable = ref _map.Variables[i];
            var from = _current.Values[i];

            // A step to a bound must land on it exactly.
            _trial.Values[i] = step[i] <= variable.Low - from ? variable.Low : step[i] >= variable.High - from ? variable.High : from + step[i];
        }

        _trial.Evaluate(_map, _problem);
        return _current.Cost - _trial.Cost;
    }

    private readonly void Downhill(scoped in Jacobian jacobian, scoped in Point point, scoped Span<double> gradient)
    {
        jacobian.Project(point.Residual, gradient);
        for (var i = 0; i < gradient.Length; i++)
        {
            gradient[i] += _map.Variables[i].Stiffness * (_map.Variables[i].Anchor - point.Values[i]);
        }
    }
}

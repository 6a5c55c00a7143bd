using SpecStream.Dsp.Fitting.Reporting;
using SpecStream.Dsp.Fitting.Solving;
using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Fitting.Searching;

/// <summary>What a search may do.</summary>
/// <param name="Limits">The bounds of the lines that it adds.</param>
/// <param name="Noise">The correlation of the noise that earlier stages declared.</param>
internal readonly record struct SearchOptions(LineLimits Limits, NoiseShape Noise, int MaxLines, Deadline Deadline)
{
    /// <summary>Lines lower than this are not kept.</summary>
    public double MinHeight { get; init; }
}

/// <summary>
/// Finds the lines of a trace. It extends the first stage of Frolov et al. 2024, which adds a line at the largest residual:
/// lines are seeded together, and then added, split, merged and dropped for as long as the <see cref="Criterion"/> improves.
/// </summary>
internal ref struct LineSearch
{
    private const int MostSweeps = 60;

    // A move is tried only where a quick estimate of its gain reaches this share of the penalty.
    private const double Promise = 0.5;

    // The variance of a height understates how easily its neighbours can stand in for a line.
    private const double DropMargin = 3;
    private const double SplitOffset = 0.25;
    private const double SplitWidth = 0.9;
    private const int SweepIterations = 12;

    private readonly SearchOptions _options;

    // For each block of points, the last sweep in which something changed there.
    private readonly Span<int> _changedIn;
    private NoiseLevel _noise;
    private LineSet _set;
    private Criterion _criterion;
    private int _sweep;

    private LineSearch(Scratch scratch, FitProblem problem, SearchOptions options)
    {
        _options = options;
        _set = new LineSet(scratch, problem, Math.Max(options.MaxLines, problem.Lines.Length), options.Deadline);
        _noise = FitNoise.Of(problem, problem.Y, options.Noise);
        _changedIn = scratch.Zeroed<int>(problem.Grid.Length / Grid.Block);
    }

    private readonly Grid Grid => _set.Problem.Grid;

    /// <summary>Starts from the problem's lines and baseline. Lines with a tag are refitted, but never split or dropped.</summary>
    /// <param name="seed">Whether to add a line at each bulge of the trace first.</param>
    public static FitEnd Run(Scratch scratch, ref FitProblem problem, SearchOptions options, bool seed = true)
    {
        var search = new LineSearch(scratch, problem, options);
        if (seed)
        {
            search.Seed();
        }

        var end = search.Improve();
        problem.Lines = search._set.Lines;
        return end;
    }

    private void Seed()
    {
        using var scratch = Scratch.Open();
        var problem = _set.Problem;
        var trace = scratch.Copy(problem.Y);
        problem.Baseline.AddTo(Grid.X, -1, trace);
        foreach (var seed in Seeds.Find(scratch, Grid, trace, _noise, _options.Limits, _set.Lines))
        {
            if (!_set.IsFull && seed.Height >= _options.MinHeight)
            {
                _set.Append(_options.Limits.Free(seed));
            }
        }
    }

    private FitEnd Improve()
    {
        var (isSettled, loudest) = (false, double.PositiveInfinity);
        for (_sweep = 1; !isSettled && _sweep <= MostSweeps && !_options.Deadline.HasPassed(); _sweep++)
        {
            _set.Refit(new SolverOptions(0.5, SweepIterations) { Damping = _sweep == 1 ? 1e-2 : 1e-5 });
            _criterion = Criterion.For(_set, _options.Noise, ref _noise);
            if (_criterion.Noise.Sigma < 0.85 * loudest)
            {
                // What failed against louder noise deserves another try.
                loudest = _criterion.Noise.Sigma;
                _changedIn.Fill(_sweep - 1);
            }

            DropLines();
            SplitLines();
            AddLines();
            isSettled = !_changedIn.Contains(_sweep);
        }

        var polish = _set.Refit(new SolverOptions(1e-3, 200) { Damping = 1e-7 });
        return _options.Deadline.HasPassed() ? FitEnd.TimeLimit
            : _set.IsFull ? FitEnd.LineLimit
            : polish.Converged ? FitEnd.Complete : FitEnd.NotConverged;
    }

    private void AddLines()
    {
        using var scratch = Scratch.Open();
        foreach (var bump in Bumps.Find(scratch, Grid, _set.Residual, _criterion.Noise, _options.Limits.MaxFwhm, Promise * _criterion.Penalty, alsoDips: false))
        {
            var line = new Line(bump.Position, 1.2 * bump.Height, bump.Width);
            if (!_set.IsFull && line.Height >= _options.MinHeight && LastChange(line) == _sweep - 1)
            {
                Try(_set.IndexOf(line.Position), 0, [_options.Limits.Free(line)], line);
            }
        }
    }

    private void SplitLines()
    {
        using var scratch = Scratch.Open();
        var sums = new RunningSums(scratch, _set.Residual[..Grid.Count]);
        var sites = scratch.Take<Bump>(_set.Lines.Length);
        for (var i = 0; i < sites.Length; i++)
        {
            var line = _set.Lines[i].Line;
            sites[i] = new Bump(line.Position, line.Height, line.Fwhm, MisfitAround(line, sums));
        }

        sites.Sort();
        foreach (var site in sites)
        {
            var index = _set.IndexOf(site.Position);
            if (site.Score > Promise * _criterion.Penalty && !_set.IsFull && IsOpen(index, site.Position))
            {
                var line = _set.Lines[index].Line;
                var half = line with { Height = 0.6 * line.Height, Fwhm = SplitWidth * line.Fwhm };
                var offset = SplitOffset * line.Fwhm;
                var front = _options.Limits.Free(half with { Position = line.Position - offset });
                Try(index, 1, [front, _options.Limits.Free(half with { Position = line.Position + offset })], line);
            }
        }
    }

    private void DropLines()
    {
        using var scratch = Scratch.Open();
        var sites = WeakestFirst(scratch);
        foreach (var site in sites)
        {
            var index = _set.IndexOf(site.Position);
            if (IsOpen(index, site.Position) && _set.Lines[index].Line is var line
                && (line.Height < _options.MinHeight || -site.Score < DropMargin * _criterion.Penalty * _criterion.VarianceFor(_set, line)))
            {
                Drop(index, line);
            }
        }
    }

    private void Drop(int index, Line line)
    {
        var lines = _set.Lines;
        var toFront = index > 0 ? line.Position - lines[index - 1].Position.Value : double.PositiveInfinity;
        var toBack = index + 1 < lines.Length ? lines[index + 1].Position.Value - line.Position : double.PositiveInfinity;
        var nearest = toFront < toBack ? index - 1 : index + 1;
        if (Math.Min(toFront, toBack) < line.Fwhm && lines[nearest].Fwhm.Value / line.Fwhm is > 0.3 and < 3)
        {
            var merged = lines[nearest];
            merged.MoveTo(Merge(merged.Line, line));
            Try(Math.Min(index, nearest), 2, [merged], line);
        }
        else
        {
            Try(index, 1, [], line);
        }
    }

    // One line with the area, the centre and about the spread of two.
    private static Line Merge(Line kept, Line other)
    {
        var area = (kept.Height * kept.Fwhm) + (other.Height * other.Fwhm);
        var share = area > 0 ? Math.Clamp(other.Height * other.Fwhm / area, 0, 1) : 0;
        var gap = other.Position - kept.Position;
        var fwhm = Math.Sqrt(double.Lerp(kept.Fwhm * kept.Fwhm, other.Fwhm * other.Fwhm, share) + (5.5 * share * (1 - share) * gap * gap));
        return new Line(kept.Position + (share * gap), area / fwhm, fwhm, kept.Form);
    }

    private void Try(int start, int count, scoped ReadOnlySpan<FitLine> replacements, Line site)
    {
        if (_options.Deadline.HasPassed())
        {
            return;
        }

        var variance = _criterion.VarianceFor(_set, site);
        var gain = (replacements.Length - count) * _criterion.Penalty * variance;
        var isTooLow = replacements.Length < count && site.Height < _options.MinHeight;
        var changed = _set.TryReplace(start, count, replacements, isTooLow ? double.MinValue : gain, variance);
        _changedIn[(changed.Start / Grid.Block)..(changed.End / Grid.Block)].Fill(_sweep);
    }

    // Whether a line is still where it was, is the search's own, and has seen a change since it was last tried.
    private readonly bool IsOpen(int index, double position) =>
        index < _set.Lines.Length && _set.Lines[index].Position.Value == position && _set.Lines[index].Tag == FitLine.Unlisted
        && LastChange(_set.Lines[index].Line) >= _sweep - 1;

    private readonly int LastChange(Line line) => _changedIn[Math.Min(Grid.IndexOf(line.Position) / Grid.Block, _changedIn.Length - 1)];

    // The smooth part of the residual around a line, in variances. No change to the lines there can gain more.
    private readonly double MisfitAround(Line line, scoped in RunningSums sums)
    {
        var (start, end) = (Grid.IndexOf(line.Position - (1.5 * line.Fwhm)), Grid.IndexOf(line.Position + (1.5 * line.Fwhm)));
        var length = Math.Max((end - start) / 14, 1);
        var energy = 0.0;
        for (; start + length <= end; start += length)
        {
            energy += sums.Sum(start, length) * sums.Sum(start, length);
        }

        var sd = length * _criterion.Noise.OfMean(length);
        return energy / (sd * sd);
    }

    // Each score is minus what the sum of squares would rise by without the line, if the model were linear.
    private readonly Span<Bump> WeakestFirst(Scratch scratch)
    {
        var problem = _set.Problem;
        var sites = scratch.Take<Bump>(problem.Lines.Length);
        var map = new VariableMap(scratch, problem);
        var covariance = Covariance.Of(scratch, problem, map, problem.CopyLines(scratch), [1]);
        var height = covariance.NewSensitivity(scratch);
        for (var i = 0; i < sites.Length; i++)
        {
            var line = problem.Lines[i].Line;
            covariance.Prepare(map.LinksOf(i), [0, 1, 0, 0], height);
            var variance = height.With(height);
            sites[i] = new Bump(line.Position, line.Height, line.Fwhm, variance > 0 ? -line.Height * line.Height / variance : 0);
        }

        sites.Sort();
        return sites;
    }
}

using System.Numerics.Tensors;
using SpecStream.Dsp.Nmr;

namespace SpecStream.Dsp.Baselines;

/// <summary>
/// Explains the means of the blocks between the lines as a smooth curve plus the lines' Lorentzian tails, so that the
/// curve passes under the tails instead of through them. Blocks that still stand out lose their weight.
/// </summary>
internal ref struct SignalFreeFit
{
    private const int FittedTails = 32;
    private const int Passes = 7;

    // The survey measures smoothed lines and whole multiplets, so it overstates their tails: all alike, and each a little.
    private const double ExpectedTail = 0.6;
    private const double CommonTailSd = 0.7;
    private const double OwnTailSd = 0.5;

    // Stiffnesses, relative to the weight of all the data. The middle stays stiff until humps of signal have lost their weight.
    private const double FirstMiddleStiffness = 0.1;
    private const double FirstEdgeStiffness = 1e-5;
    private const double MostStiffness = 100;
    private const int StiffPasses = 2;

    // Real tails are Lorentzian only to about this share, so a block with much tail in it counts for less.
    private const double TailShapeError = 0.1;

    // A block this many standard deviations off has half its weight.
    private const double OutlierLimit = 3;
    private const double MedianOfHalfNormal = 0.6745;

    private readonly BaselineCurve _curve;
    private readonly LineSurvey _survey;
    private readonly IReadOnlyList<Block> _blocks;
    private readonly NormalEquations _equations;
    private readonly Span<double> _terms, _priorWeights, _stiffness;

    // For each block.
    private readonly Span<double> _knownTails, _tailVariance, _noiseVariance, _weights, _residuals;
    private int _termCount;

    /// <param name="scratch">Holds the fit.</param>
    /// <param name="curve">The family of baselines. Its terms come first in the solution.</param>
    /// <param name="survey">The lines and the noise.</param>
    /// <param name="blocks">Where to fit.</param>
    /// <param name="phase">What the spectrum has been multiplied by since the survey.</param>
    /// <param name="extraTerms">The most calls of <see cref="AddTerm"/> that will follow.</param>
    public SignalFreeFit(
        Scratch scratch, BaselineCurve curve, LineSurvey survey, IReadOnlyList<Block> blocks, LinearPhase phase, int extraTerms)
    {
        (_curve, _survey, _blocks) = (curve, survey, blocks);
        var size = curve.Terms + Math.Min(FittedTails, survey.Lines.Count) + 1 + extraTerms;
        _equations = new NormalEquations(scratch, size);
        _terms = scratch.Zeroed<double>(size * blocks.Count);
        _priorWeights = scratch.Zeroed<double>(size);
        _stiffness = scratch.Take<double>(BaselineCurve.Zones);
        _knownTails = scratch.Zeroed<double>(blocks.Count);
        _tailVariance = scratch.Zeroed<double>(blocks.Count);
        _noiseVariance = scratch.Take<double>(blocks.Count);
        _weights = scratch.Take<double>(blocks.Count);
        _residuals = scratch.Take<double>(blocks.Count);
        curve.Tabulate(blocks, survey.Points, _terms);
        _termCount = curve.Terms;
        AddTails(phase);
    }

    /// <summary>How much more the blocks scatter than the survey's noise would make them.</summary>
    public double Scatter { get; private set; } = 1;

    public readonly NormalEquations Equations => _equations;

    /// <summary>The index that the next added term will have.</summary>
    public readonly int TermCount => _termCount;

    /// <summary>The variance of the noise in a long sum, for each point in it.</summary>
    public readonly double NoiseDensity => _survey.NoiseDensity * Math.Min(1, Scatter * Scatter);

    /// <summary>From 1 for a block that is plain noise about the curve, to 0 for one that is ignored.</summary>
    public readonly double Trust(int block) => _weights[block] * NoiseDensity / _blocks[block].Points;

    /// <summary>Adds a term whose coefficient is expected within ±<paramref name="priorSd"/>. Returns its values to be filled.</summary>
    public Span<double> AddTerm(double priorSd)
    {
        _priorWeights[_termCount] = 1 / (priorSd * priorSd);
        return Term(_termCount++);
    }

    public void Solve(ReadOnlySpan<double> means)
    {
        using var scratch = Scratch.Open();
        var target = scratch.Take<double>(means.Length);
        TensorPrimitives.Subtract(means, _knownTails, target);
        _residuals.Clear();
        _stiffness.Fill(_survey.Points / _survey.NoiseDensity * FirstEdgeStiffness);
        _stiffness[0] = _survey.Points / _survey.NoiseDensity * FirstMiddleStiffness;
        for (var pass = 0; pass < Passes; pass++)
        {
            Reweigh();
            _equations.Load(_terms, _weights, target);
            AddPenalties();
            _equations.Solve();
            _equations.WriteResiduals(_terms, target, _residuals);
            if (pass < Passes - 1)
            {
                Scatter = MeasureScatter();
                AdaptStiffness(pass < StiffPasses ? 1 : 0);
            }
        }
    }

    private readonly Span<double> Term(int index) => _terms.Slice(index * _blocks.Count, _blocks.Count);

    // Every line's tail is taken off as surveyed, and the largest ones are fitted as well.
    private void AddTails(LinearPhase phase)
    {
        using var scratch = Scratch.Open();
        var starts = scratch.Take<double>(_blocks.Count);
        var ends = scratch.Take<double>(_blocks.Count);
        for (var block = 0; block < _blocks.Count; block++)
        {
            (starts[block], ends[block]) = (_blocks[block].Start - 0.5, _blocks[block].End - 0.5);
            _noiseVariance[block] = _survey.NoiseDensity / _blocks[block].Points;
        }

        var allTails = AddTerm(CommonTailSd);
        var spare = scratch.Take<double>(_blocks.Count);
        var factor = scratch.Take<double>(_blocks.Count);
        foreach (var line in _survey.Lines.OrderByDescending(line => line.TailStrength))
        {
            // The product of the distances to a block's ends gives the mean over the block, where a square gives its centre.
            var tail = _termCount <= _curve.Terms + FittedTails ? AddTerm(OwnTailSd) : spare;
            TensorPrimitives.Subtract(starts, line.Position, tail);
            TensorPrimitives.Subtract(ends, line.Position, factor);
            TensorPrimitives.MultiplyAdd(tail, factor, line.HalfWidth * line.HalfWidth, tail);
            TensorPrimitives.Divide(ExpectedTail * line.TailStrength, tail, tail);
            var upright = (line.Direction * phase.Turn(LinearPhase.OffsetOf(line.Position, _survey.Points))).Real;
            TensorPrimitives.MultiplyAdd(tail, upright, _knownTails, _knownTails);
            TensorPrimitives.MultiplyAdd(tail, TailShapeError, _tailVariance, _tailVariance);
        }

        _knownTails.CopyTo(allTails);
        TensorPrimitives.Multiply(_tailVariance, _tailVariance, _tailVariance);
    }

    private readonly void Reweigh()
    {
        for (var block = 0; block < _weights.Length; block++)
        {
            var variance = (Scatter * Scatter * _noiseVariance[block]) + _tailVariance[block];
            var excess = _residuals[block] * _residuals[block] / (OutlierLimit * OutlierLimit * variance);
            _weights[block] = 1 / (variance * (1 + (excess * excess)));
        }
    }

    private readonly void AddPenalties()
    {
        for (var term = _curve.Terms; term < _termCount; term++)
        {
            _equations.Add(term, term, _priorWeights[term]);
        }

        foreach (var bend in _curve.Bends)
        {
            for (var row = 0; row < 3; row++)
            {
                for (var column = 0; column <= row; column++)
                {
                    _equations.Add(bend.First + row, bend.First + column, _stiffness[bend.Zone] * bend[row] * bend[column]);
                }
            }
        }
    }

    // Judged on the half of the blocks in which the tails matter least.
    private readonly double MeasureScatter()
    {
        using var scratch = Scratch.Open();
        var tailShares = scratch.Take<double>(_blocks.Count);
        var deviations = scratch.Take<double>(_blocks.Count);
        for (var block = 0; block < _blocks.Count; block++)
        {
            tailShares[block] = _tailVariance[block] / _noiseVariance[block];
            deviations[block] = Math.Abs(_residuals[block]) / Math.Sqrt(_noiseVariance[block]);
        }

        tailShares.Sort(deviations);
        var quietest = deviations[..Math.Max(deviations.Length / 2, tailShares.IndexOfAnyExceptInRange(0, 0.1) is >= 0 and var end ? end : deviations.Length)];
        quietest.Sort();
        return Math.Max(0.5, quietest[quietest.Length / 2] / MedianOfHalfNormal);
    }

    // Each zone's stiffness moves to the ratio of the degrees of freedom that it uses to how much it bends, which is
    // where the marginal likelihood is greatest.
    private readonly void AdaptStiffness(int firstZone)
    {
        Span<double> freedom = stackalloc double[BaselineCurve.Zones];
        Span<double> bending = stackalloc double[BaselineCurve.Zones];
        foreach (var bend in _curve.Bends)
        {
            var (size, variance) = (0.0, 0.0);
            for (var row = 0; row < 3; row++)
            {
                size += bend[row] * _equations.Solution[bend.First + row];
                for (var column = 0; column < 3; column++)
                {
                    variance += bend[row] * bend[column] * _equations.Covariance(bend.First + row, bend.First + column);
                }
            }

            freedom[bend.Zone] += Math.Max(0, 1 - (_stiffness[bend.Zone] * variance));
            bending[bend.Zone] += size * size;
        }

        var stiffest = _survey.Points / (_survey.NoiseDensity * Scatter * Scatter) * MostStiffness;
        for (var zone = firstZone; zone < _stiffness.Length; zone++)
        {
            _stiffness[zone] = freedom[zone] > 0 ? Math.Min(stiffest, freedom[zone] / bending[zone]) : _stiffness[zone];
        }
    }
}

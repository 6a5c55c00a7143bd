using System.Numerics.Tensors;

namespace SpecStream.Dsp.Resolution.Isolation;

/// <summary>
/// Tests what a group's fit assumes. The lobes of the third derivative fall with the cube of the width, so a wrong width,
/// a wrong position or an overlooked line would each give a wrong height. An assumption is given up where the residual
/// contradicts it, and taken up again if that turns out to be needless.
/// </summary>
internal static class GroupSearch
{
    private const int MostRounds = 16;

    // In standard deviations. The gap between them keeps a change from being made and undone in turn.
    private const double EvidenceToFree = 4;
    private const double EvidenceToStayFree = 3;
    private const double EvidenceToStayApart = 2;

    // As shares of a width. A change below the first moves a height by under 1%.
    private const double LeastChange = 0.003;
    private const double LeastSeparation = 0.2;
    private const double CloseSeparation = 0.6;
    private const double Neighbourhood = 2;

    // As shares of the tallest line of the group, and of the tallest neighbour. Real lines stray from their shape by about this much.
    private const double LeastHeight = 0.003;
    private const double LeastHiddenHeight = 0.03;

    // A hidden line must take away this much of the misfit around it, unless it leaves only noise.
    private const double HiddenLineGain = 0.9;

    /// <summary>Solves the group. The fit that comes back may be another object.</summary>
    public static GroupFit Run(GroupFit fit)
    {
        fit.Solve();
        for (var round = 0; round < MostRounds && Improve(fit) is { } improved; round++)
        {
            // A wrong width can hide a weak line beside it, so none is dropped before the first change.
            fit = improved;
            while (DropLine(fit))
            {
                fit.Solve();
            }
        }

        return fit;
    }

    private static GroupFit? Improve(GroupFit fit)
    {
        var contradicted = HeldUnknowns(fit).Select(unknown => (Unknown: unknown, Test: Test(fit, unknown.Column(fit.Window))))
            .Where(held => held.Test.Evidence > EvidenceToFree && Math.Abs(held.Test.Size) > LeastChange * fit.Options.Fwhm)
            .OrderByDescending(held => held.Test.Gain).ToList();
        var bestGain = contradicted.Count > 0 ? contradicted[0].Test.Gain : 0;
        if (WithHiddenLine(fit, bestGain) is { } grown)
        {
            return grown;
        }

        if (contradicted.Count > 0)
        {
            Free(fit, contradicted.ConvertAll(held => held.Unknown));
        }
        else if (!DropLine(fit) && !HoldAgain(fit))
        {
            return null;
        }

        fit.Solve();
        return fit;
    }

    private static IEnumerable<Unknown> HeldUnknowns(GroupFit fit)
    {
        var common = fit.LinesOfCommonWidth;
        var held = fit.Lines.Where(line => line is { IsGiven: true, HasMoved: false, IsBystander: false }).Select(line => new Unknown(Quantity.Position, line))
            .Concat(common.Select(line => new Unknown(Quantity.Fwhm, line)));
        return common.Length > 1 && !fit.IsCommonWidthFree ? held.Append(new Unknown(Quantity.Fwhm, common))
            : common.Length == 1 && fit.IsCommonWidthFree ? held.Where(unknown => unknown.Quantity == Quantity.Position)
            : held;
    }

    // Frees the best, and with it the best of each other neighbourhood, which saves rounds in a crowded band.
    private static void Free(GroupFit fit, List<Unknown> bestFirst)
    {
        if (bestFirst[0].Lines.Length > 1)
        {
            fit.IsCommonWidthFree = true;
            return;
        }

        var freed = new List<IsolatedLine>();
        foreach (var (quantity, lines) in bestFirst.Where(unknown => unknown.Lines.Length == 1))
        {
            if (!freed.Exists(other => AreNeighbours(other, lines[0], fit.Options)))
            {
                lines[0].HasMoved |= quantity == Quantity.Position;
                lines[0].HasOwnWidth |= quantity == Quantity.Fwhm;
                freed.Add(lines[0]);
            }
        }
    }

    private static bool HoldAgain(GroupFit fit)
    {
        var commonWidth = fit.LinesOfCommonWidth is [var first, ..] ? first.Fwhm : fit.Options.Fwhm;
        double Evidence(Unknown unknown)
        {
            var line = unknown.Lines[0];
            var change = Math.Abs(unknown.Value - (unknown.Quantity == Quantity.Position ? line.Anchor : line.HasOwnWidth ? commonWidth : fit.Options.Fwhm));
            return change < LeastChange / 2 * fit.Options.Fwhm ? 0 : change / fit.SdOf(unknown);
        }

        var weakest = fit.Unknowns.Where(unknown => WasFreed(unknown, fit.Options)).MinBy(Evidence);
        if (weakest is null || Evidence(weakest) >= EvidenceToStayFree)
        {
            return false;
        }

        var line = weakest.Lines[0];
        if (weakest.Quantity == Quantity.Position)
        {
            (line.HasMoved, line.Position) = (false, line.Anchor);
        }
        else
        {
            fit.IsCommonWidthFree &= line.HasOwnWidth;
            (line.HasOwnWidth, line.Fwhm) = (false, commonWidth);
        }

        return true;
    }

    private static bool WasFreed(Unknown unknown, IsolationOptions options) => unknown.Quantity switch
    {
        Quantity.Position => unknown.Lines[0].HasMoved,
        Quantity.Fwhm => unknown.Lines[0].HasOwnWidth || !options.IsWidthEstimated,
        _ => false,
    };

    private static bool DropLine(GroupFit fit) =>
        fit.Lines.Where(line => !IsReal(fit, line)).MinBy(line => line.Height) is { } weakest && fit.Lines.Remove(weakest);

    private static bool IsReal(GroupFit fit, IsolatedLine line)
    {
        if (line.IsGiven || line.IsBystander)
        {
            return true;
        }

        var neighbours = fit.Lines.Where(other => other != line && AreNeighbours(other, line, fit.Options)).ToList();
        var tallest = neighbours.Select(other => other.Height).Append(0).Max();
        var sd = fit.Noise.Sd(fit.HeightSystem.Influence([.. fit.Lines.Select(other => other == line ? 1.0 : 0)]));
        return line.Height > (fit.Options.MinSnr - 1) * sd
            && line.Height > LeastHeight * fit.Lines.Max(other => other.IsBystander ? 0 : other.Height)
            && (!line.IsHidden || line.Height > LeastHiddenHeight * tallest)
            && !neighbours.Exists(other => (other.IsGiven || other.Height > line.Height) && IsPartOf(fit, line, other));
    }

    // Two lines that are very close, or close and with no way to share out their height, are one line split by noise.
    private static bool IsPartOf(GroupFit fit, IsolatedLine line, IsolatedLine other)
    {
        var separation = Math.Abs(other.Position - line.Position) / Math.Min(line.Fwhm, other.Fwhm);
        return separation < LeastSeparation
            || (separation < CloseSeparation && line.Height < EvidenceToStayApart * fit.SdOf(fit.Unknowns[fit.Lines.IndexOf(line)]));
    }

    private static bool AreNeighbours(IsolatedLine first, IsolatedLine second, IsolationOptions options) =>
        Math.Abs(first.Position - second.Position) < Neighbourhood * Math.Max(options.Fwhm, Math.Max(first.Fwhm, second.Fwhm));

    // Slides one line's derivative along the residual, and tries a line at the best place if that beats the other changes.
    private static GroupFit? WithHiddenLine(GroupFit fit, double gainToBeat)
    {
        var (window, middle) = (fit.Window, fit.Window.Rows / 2);
        IsolatedLine LineAt(int row) => new(window.PositionOf(row), fit.Options.Fwhm) { IsHidden = true };
        var template = window.Of((LineAt(middle), 1));
        var (best, test) = Enumerable.Range(0, window.Rows).Select(row => (Row: row, Test: Test(fit, Shifted(template, row - middle))))
            .MaxBy(place => place.Test.Size > 0 ? place.Test.Gain : 0);
        if (test.Size <= 0 || test.Gain <= gainToBeat || test.Evidence < fit.Options.MinSnr)
        {
            return null;
        }

        var added = LineAt(best);
        var trial = fit.With(added);
        trial.Solve();
        var (before, after) = (fit.PowerAround(added, fit.Residual), trial.PowerAround(added, trial.Residual));
        return IsReal(trial, added) && (trial.IsOnlyNoise(after) || after < (1 - HiddenLineGain) * before) ? trial : null;
    }

    private static double[] Shifted(double[] rows, int shift)
    {
        var shifted = new double[rows.Length];
        rows.AsSpan(Math.Max(0, -shift), rows.Length - Math.Abs(shift)).CopyTo(shifted.AsSpan(Math.Max(0, shift)));
        return shifted;
    }

    // Rao's score test: what one more unknown would come to, without solving again.
    private static ScoreTest Test(GroupFit fit, double[] column)
    {
        const double Distinct = 1e-8;
        var news = fit.System.Remainder(column);
        var (along, power) = (TensorPrimitives.Dot<double>(news, fit.Residual), TensorPrimitives.SumOfSquares<double>(news));
        return power > Distinct * TensorPrimitives.SumOfSquares<double>(column)
            ? new ScoreTest(along / power, along * along / power, Math.Abs(along) / fit.Noise.Sd(news))
            : default;
    }

    /// <param name="Size">The change in the unknown.</param>
    /// <param name="Gain">The fall in the sum of squares.</param>
    /// <param name="Evidence">The change over its standard deviation.</param>
    private readonly record struct ScoreTest(double Size, double Gain, double Evidence);
}

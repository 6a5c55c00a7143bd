namespace SpecStream.Dsp.Resolution.Isolation;

/// <summary>
/// Tests what a group's fit assumes. The lobes of the third derivative fall with the cube of the width, so a wrong width,
/// a wrong position or an overlooked line would each give a wrong height.
/// </summary>
internal static class GroupSearch
{
    private const int MostRounds = 16;

    /// <summary>Solves the group. The fit that comes back may be another object.</summary>
    public static GroupFit Run(GroupFit fit)
    {
        var searched = Search(fit.With(), mayAddLines: true);
        if (!IsBorneOut(searched) && fit.Lines.RemoveAll(line => line.IsHidden && !line.IsBystander) > 0)
        {
            searched = Search(fit.With(), mayAddLines: true);
        }

        searched = IsBorneOut(searched) ? OrWithFreeWidths(searched) : Search(fit, mayAddLines: false);
        while (LineCensus.DropSplitLine(searched))
        {
            searched = Search(searched, mayAddLines: false);
        }

        return searched;
    }

    /// <summary>
    /// Where some widths are seen to differ, others will by less than can be seen. To hold those would leave their heights
    /// biased and their errors too small.
    /// </summary>
    public static void FreeAllWidths(GroupFit fit)
    {
        fit.Lines.ForEach(line => line.HasOwnWidth = true);
        do
        {
            fit.Solve();
        }
        while (LineCensus.DropLine(fit) || LineCensus.DropDoubtfulHiddenLine(fit));
    }

    // Widths that differ a little can pass for hidden lines, and are far more common. Akaike's criterion decides, leaning
    // their way.
    private static GroupFit OrWithFreeWidths(GroupFit fit)
    {
        const double PerUnknown = 2, PerHiddenLine = 7;
        static double Criterion(GroupFit each) => each.Noise.ChiSquare(each.Residual) + (PerUnknown * each.Unknowns.Count);

        var rival = fit.With();
        var hidden = rival.Lines.RemoveAll(line => line.IsHidden && !line.IsBystander);
        if (hidden == 0)
        {
            return fit;
        }

        FreeAllWidths(rival);
        return Criterion(rival) < Criterion(fit) + (PerHiddenLine * hidden) ? rival : fit;
    }

    // One more line improves any faulty shape, so a line with no shoulder counts only if it leaves nothing but noise.
    private static bool IsBorneOut(GroupFit fit) =>
        fit.Lines.TrueForAll(line => !line.IsHidden || line.IsBystander || fit.IsOnlyNoise(fit.PowerAround(line, fit.Residual)));

    private static GroupFit Search(GroupFit fit, bool mayAddLines)
    {
        fit.Solve();
        for (var round = 0; round < MostRounds && Improve(fit, mayAddLines) is { } improved; round++)
        {
            // A wrong width can hide a weak line beside it, so none is dropped before the first change.
            fit = improved;
            while (LineCensus.DropLine(fit))
            {
                fit.Solve();
            }
        }

        return fit;
    }

    private static GroupFit? Improve(GroupFit fit, bool mayAddLines)
    {
        var contradicted = Assumptions.Contradicted(fit);
        var bestGain = contradicted.Count > 0 ? contradicted[0].Test.Gain : 0;
        if (mayAddLines && LineCensus.WithHiddenLine(fit, bestGain) is { } grown)
        {
            return grown;
        }

        if (contradicted.Count > 0)
        {
            Assumptions.Free(fit, contradicted.ConvertAll(held => held.Unknown));
        }
        else if (!LineCensus.DropLine(fit) && !Assumptions.HoldAgain(fit))
        {
            return null;
        }

        fit.Solve();
        return fit;
    }
}

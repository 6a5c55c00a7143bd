using SpecStream.Dsp.Nmr;

namespace SpecStream.Dsp.Baselines;

/// <summary>The baseline of a spectrum with narrow lines of either sign, from the points between them.</summary>
internal static class SignalFreeBaseline
{
    /// <summary>Subtracts the baseline and returns its error. Returns null, and changes nothing, if the lines leave no room.</summary>
    /// <param name="y">At least <see cref="LineSurvey.MinPoints"/>, and not all the same.</param>
    /// <param name="curve">The family of baselines.</param>
    /// <param name="excluded">What the baseline must bridge.</param>
    public static BaselineError? Subtract(Span<double> y, BaselineCurve curve, IReadOnlyList<Block> excluded)
    {
        var survey = LineSurvey.Of(y, []);
        var blocks = QuietBlocks.Between(survey, excluded);
        if (blocks.Count < 2 * (curve.Bends.Count == 0 ? curve.Terms : 1))
        {
            return null;
        }

        using var scratch = Scratch.Open();
        var fit = new SignalFreeFit(scratch, curve, survey, blocks, phase: default, extraTerms: 0);
        fit.Solve(QuietBlocks.Means(y, blocks, scratch));
        curve.Subtract(fit.Equations.Solution[..curve.Terms], y);
        return new BaselineError(curve, y.Length, blocks, fit);
    }
}

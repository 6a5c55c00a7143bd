using SpecStream.Dsp.Resolution.Isolation;

namespace SpecStream.Dsp.Resolution.Deconvolution;

/// <summary>A maximum with the line that it stands for.</summary>
/// <param name="Crest">The maximum.</param>
/// <param name="Line">The nearest line, or null for a side lobe.</param>
/// <param name="Shift">The distance between them, over that to the next line or the lines' width, whichever is less.</param>
/// <param name="IsShared">Whether another line lies under the same maximum.</param>
internal readonly record struct MatchedCrest(Crest Crest, IsolatedLine? Line, double Shift, bool IsShared);

/// <summary>Pairs the maxima of a deconvolved trace with the lines of the original. Both come in order of position.</summary>
internal static class LineMatching
{
    // A line without a maximum costs 1. One with a maximum costs its shift, and more the less the maximum rises above the noise.
    private const double SideLobeCost = 0.005;
    private const double NoiseCost = 0.3;

    public static List<MatchedCrest> Match(List<Crest> maxima, List<IsolatedLine> lines, double fwhm) =>
        maxima.ConvertAll(crest => Match(crest, lines, fwhm));

    /// <summary>How badly the maxima stand for the lines.</summary>
    public static double Cost(List<Crest> maxima, double sigma, List<IsolatedLine> lines, double fwhm) =>
        lines.Count + Match(maxima, lines, fwhm).Sum(match => match.Line is null
            ? SideLobeCost
            : Math.Min(match.Shift + (NoiseCost * sigma / match.Crest.Rise), 1) - 1);

    private static MatchedCrest Match(Crest crest, List<IsolatedLine> lines, double fwhm)
    {
        var under = lines.FindAll(line => line.Position >= crest.From && line.Position < crest.To
            && Math.Abs(line.Position - crest.Position) < Math.Max(line.Fwhm, fwhm) / 2);
        if (under.MinBy(line => Math.Abs(line.Position - crest.Position)) is not { } nearest)
        {
            return new MatchedCrest(crest, null, 0, false);
        }

        var separation = lines.Min(line => line == nearest ? fwhm : Math.Abs(line.Position - nearest.Position));
        return new MatchedCrest(crest, nearest, Math.Abs(crest.Position - nearest.Position) / separation, under.Count > 1);
    }
}

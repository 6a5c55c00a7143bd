using System.Globalization;

namespace SpecStream.Plotting;

/// <summary>The part of the x axis that is drawn.</summary>
internal sealed record PlotRange(double Low, double High)
{
    public static PlotRange Everything { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Reads FROM:TO, in either order. Null if the text is anything else.</summary>
    public static PlotRange? Parse(string text) =>
        text.Split(':') is [var first, var second] && Number(first) is { } from && Number(second) is { } to && from != to
            ? new PlotRange(Math.Min(from, to), Math.Max(from, to))
            : null;

    public bool Contains(double x) => x >= Low && x <= High;

    private static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? number
            : null;
}

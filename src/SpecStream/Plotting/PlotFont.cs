using ScottPlot;
using SkiaSharp;

namespace SpecStream.Plotting;

/// <summary>Answers every request for a font with the bundled one, since a server often has none installed.</summary>
internal sealed class PlotFont : IFontResolver
{
    public const string Family = "DejaVu Sans";

    private static readonly SKTypeface Typeface = SKTypeface.FromStream(
        typeof(PlotFont).Assembly.GetManifestResourceStream("plot-font"));

    public static void Install()
    {
        Fonts.FontResolvers.Clear();
        Fonts.FontResolvers.Add(new PlotFont());
        Fonts.Default = Family;
    }

    public SKTypeface CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing width) => Typeface;

    public SKTypeface CreateTypeface(string fontName, bool bold, bool italic) => Typeface;
}

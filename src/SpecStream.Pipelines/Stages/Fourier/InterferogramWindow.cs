using SpecStream.Dsp.Fourier;

namespace SpecStream.Pipelines.Stages.Fourier;

internal enum InterferogramWindow
{
    BlackmanHarris,
    HappGenzel,
    NortonBeerWeak,
    NortonBeerMedium,
    NortonBeerStrong,
    Triangular,
    Boxcar,
}

internal static class InterferogramWindows
{
    /// <summary>The window that an OPUS file names by this code, if it is one of ours.</summary>
    public static InterferogramWindow? FromCode(string? code) => code?.ToUpperInvariant() switch
    {
        "B3" => InterferogramWindow.BlackmanHarris,
        "HG" => InterferogramWindow.HappGenzel,
        "NBW" => InterferogramWindow.NortonBeerWeak,
        "NBM" => InterferogramWindow.NortonBeerMedium,
        "NBS" => InterferogramWindow.NortonBeerStrong,
        "TR" => InterferogramWindow.Triangular,
        "BX" => InterferogramWindow.Boxcar,
        _ => null,
    };

    public static Func<double, double> Function(this InterferogramWindow window) => window switch
    {
        InterferogramWindow.HappGenzel => Windows.HappGenzel,
        InterferogramWindow.NortonBeerWeak => Windows.NortonBeerWeak,
        InterferogramWindow.NortonBeerMedium => Windows.NortonBeerMedium,
        InterferogramWindow.NortonBeerStrong => Windows.NortonBeerStrong,
        InterferogramWindow.Triangular => Windows.Triangular,
        InterferogramWindow.Boxcar => Windows.Boxcar,
        _ => Windows.BlackmanHarris,
    };
}

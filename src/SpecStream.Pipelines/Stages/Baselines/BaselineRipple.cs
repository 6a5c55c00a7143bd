using System.Numerics.Tensors;
using SpecStream.Dsp.Peaks;

namespace SpecStream.Pipelines.Stages.Baselines;

/// <summary>
/// The fact that a curved baseline leaves for <c>peaks</c>. No curve follows a background exactly, and without noise to hide
/// them, the low, broad swells that remain would pass for peaks.
/// </summary>
internal sealed record BaselineRipple(double Height, double WidthPoints, int Points, double Top)
{
    private const double ShareOfBend = 0.02;

    // The cap keeps weak bands on a far stronger fluorescence. It is the prominence that the raman preset asks for.
    private const double MostShareOfTop = 0.005;
    private const double ShareOfPeriod = 0.25;

    // With more noise than this, the noise is left to decide what is a peak.
    private const double LeastSigmas = 200;

    public static BaselineRipple Of(ReadOnlySpan<double> y, ReadOnlySpan<double> corrected, double periodPoints)
    {
        // A straight background is followed exactly, so only the baseline's departure from its chord counts.
        var first = y[0] - corrected[0];
        var slope = (y[^1] - corrected[^1] - first) / (y.Length - 1);
        double low = 0, high = 0;
        for (var i = 0; i < y.Length; i++)
        {
            var departure = y[i] - corrected[i] - first - (slope * i);
            (low, high) = (double.MinNative(low, departure), double.MaxNative(high, departure));
        }

        var top = TensorPrimitives.Max(corrected);
        return new BaselineRipple(
            Math.Min(ShareOfBend * (high - low), MostShareOfTop * top), ShareOfPeriod * periodPoints, y.Length, top);
    }

    /// <summary>False for a noisy trace, and once a later stage has scaled, filtered or cropped it.</summary>
    public bool Describes(ReadOnlySpan<double> y, double sigma) =>
        Height > LeastSigmas * sigma && y.Length == Points && TensorPrimitives.Max(y) == Top;

    public bool Explains(MeasuredPeak peak) =>
        Math.Abs(peak.Height.Value) < Height && peak.Area.Value / peak.Height.Value > WidthPoints;
}

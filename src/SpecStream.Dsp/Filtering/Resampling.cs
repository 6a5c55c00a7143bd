namespace SpecStream.Dsp.Filtering;

/// <summary>Moves a trace to another axis.</summary>
internal static class Resampling
{
    /// <summary>Cubic Hermite interpolation from strictly ascending x onto an even grid.</summary>
    public static void Cubic(ReadOnlySpan<double> x, ReadOnlySpan<double> y, double start, double step, Span<double> target)
    {
        var left = 0;
        for (var i = 0; i < target.Length; i++)
        {
            var at = start + (i * step);
            while (left < x.Length - 2 && x[left + 1] < at)
            {
                left++;
            }

            var width = x[left + 1] - x[left];
            var t = (at - x[left]) / width;
            var rise = y[left + 1] - y[left];
            var bend = ((1 - t) * ((width * Slope(x, y, left)) - rise)) - (t * ((width * Slope(x, y, left + 1)) - rise));
            target[i] = y[left] + (t * rise) + (t * (1 - t) * bend);
        }
    }

    private static double Slope(ReadOnlySpan<double> x, ReadOnlySpan<double> y, int index)
    {
        var (before, after) = (Math.Max(index - 1, 0), Math.Min(index + 1, x.Length - 1));
        return (y[after] - y[before]) / (x[after] - x[before]);
    }
}

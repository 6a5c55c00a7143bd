namespace SpecStream.Dsp.Fourier;

/// <summary>
/// Makes a trace periodic without a step or a kink, which a Fourier filter would turn into ringing. The line through its
/// ends is taken out, and each end is continued by its point reflection, fading to zero.
/// </summary>
internal static class TraceExtension
{
    private const int AmplePadding = 512;

    /// <summary>A fast FFT length with room for the continuation.</summary>
    public static int PaddedLength(int length) =>
        Fft.NextFastLength(length + Math.Max(length / 4, Math.Min(length, AmplePadding)));

    /// <summary>Fills <paramref name="padded"/>, and returns the line that was taken out: level + slope·index.</summary>
    /// <param name="y">The trace.</param>
    /// <param name="edgePoints">How many points set the level at each end. More than 3 average the noise.</param>
    /// <param name="padded">Longer than the trace.</param>
    public static (double Level, double Slope) Extend(ReadOnlySpan<double> y, int edgePoints, Span<double> padded)
    {
        var last = y.Length - 1;
        edgePoints = Math.Min(edgePoints, y.Length / 4);
        var level = EndLevel(y, 0, 1, edgePoints);
        var slope = last == 0 ? 0 : (EndLevel(y, last, -1, edgePoints) - level) / last;
        AddLine(y, -level, -slope, padded);
        padded[y.Length..].Clear();
        var reach = Math.Min(padded.Length - y.Length, last);
        for (var i = 1; i <= reach; i++)
        {
            var weight = 1 - SmoothStep(i / (reach + 1.0));
            padded[last + i] -= weight * padded[last - i];
            padded[^i] -= weight * padded[i];
        }

        return (level, slope);
    }

    public static void AddLine(ReadOnlySpan<double> y, double level, double slope, Span<double> target)
    {
        for (var i = 0; i < y.Length; i++)
        {
            target[i] = y[i] + level + (slope * i);
        }
    }

    // The value at the end of the least-squares parabola through the last few points.
    private static double EndLevel(ReadOnlySpan<double> y, int end, int inward, int count)
    {
        if (count <= 3)
        {
            return y[end];
        }

        double n = count, sum = 0;
        for (var i = 0; i < count; i++)
        {
            sum += y[end + (i * inward)] * ((3 * n * n) - (3 * n) + 2 - (6 * ((2 * n) - 1) * i) + (10.0 * i * i));
        }

        return 3 * sum / (n * (n + 1) * (n + 2));
    }

    // Rises from 0 to 1, with four derivatives that vanish at both ends.
    private static double SmoothStep(double u) =>
        u * u * u * u * u * (126 + (u * (-420 + (u * (540 + (u * (-315 + (u * 70))))))));
}

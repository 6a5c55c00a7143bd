namespace SpecStream.Dsp.Fitting;

internal static class Ranks
{
    /// <summary>How many values give a median that is close enough.</summary>
    public const int Samples = 256;

    /// <summary>The standard deviation of values around zero, from the median size of some of them.</summary>
    public static double RobustSd(ReadOnlySpan<double> values)
    {
        const double SdPerMedian = 1.4826;
        Span<double> sizes = stackalloc double[Math.Min(values.Length, Samples)];
        for (var i = 0; i < sizes.Length; i++)
        {
            sizes[i] = Math.Abs(values[(int)((long)i * values.Length / sizes.Length)]);
        }

        return SdPerMedian * Median(sizes);
    }

    public static double Median<T>(ReadOnlySpan<T> items, Func<T, double> valueOf)
    {
        using var scratch = Scratch.Open();
        var values = scratch.Take<double>(items.Length);
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = valueOf(items[i]);
        }

        return Median(values);
    }

    /// <summary>Of a short list, which it sorts.</summary>
    public static double Median(Span<double> values)
    {
        values.Sort();
        return (values[values.Length / 2] + values[(values.Length - 1) / 2]) / 2;
    }
}

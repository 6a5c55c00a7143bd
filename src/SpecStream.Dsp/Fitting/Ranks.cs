namespace SpecStream.Dsp.Fitting;

internal static class Ranks
{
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

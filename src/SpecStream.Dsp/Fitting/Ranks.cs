namespace SpecStream.Dsp.Fitting;

internal static class Ranks
{
    /// <summary>Of a short list, which it sorts.</summary>
    public static double Median(Span<double> values)
    {
        values.Sort();
        return (values[values.Length / 2] + values[(values.Length - 1) / 2]) / 2;
    }
}

using System.Numerics.Tensors;

namespace SpecStream.Dsp;

/// <summary>Thins a trace for drawing.</summary>
internal static class Decimation
{
    /// <summary>
    /// The indices of both ends and of the lowest and highest point of each bucket, in order, so that no peak is shortened.
    /// </summary>
    public static int[] Extremes(ReadOnlySpan<double> y, int maxPoints)
    {
        if (y.Length <= maxPoints)
        {
            return [.. Enumerable.Range(0, y.Length)];
        }

        var kept = new List<int>(maxPoints) { 0 };
        var buckets = Math.Max(1, (maxPoints - 2) / 2);
        for (long bucket = 0, inner = y.Length - 2; bucket < buckets; bucket++)
        {
            var (first, end) = (1 + (int)(bucket * inner / buckets), 1 + (int)((bucket + 1) * inner / buckets));
            var (lowest, highest) = (
                first + TensorPrimitives.IndexOfMin(y[first..end]),
                first + TensorPrimitives.IndexOfMax(y[first..end]));
            kept.AddRange(lowest == highest ? [lowest] : [Math.Min(lowest, highest), Math.Max(lowest, highest)]);
        }

        return [.. kept, y.Length - 1];
    }
}

using System.Numerics.Tensors;

namespace SpecStream.Dsp.Optical;

/// <summary>
/// Finds the ends of a spectrum at which the source or the detector gives out. A ratio of two noises scatters wildly both
/// above and below the rest of the trace, which sharp real bands never do: they all point one way.
/// </summary>
internal static class DarkEnds
{
    private const int Blocks = 48;
    private const int ShortestBlock = 8;

    /// <summary>A noisy block is this many times as rough as the typical one.</summary>
    private const double NoisyRatio = 8;

    /// <summary>The calm blocks that may lie within a noisy end, where software has written zeros or clipped.</summary>
    private const int LongestCalm = 2;

    /// <summary>How far a wild end passes the rest on both sides, as a share of the rest's range.</summary>
    private const double Overshoot = 0.5;

    private const int FewestLeaps = 2;

    /// <summary>The points between the wild ends; all of them where there are none.</summary>
    public static Range Usable(ReadOnlySpan<double> y)
    {
        var count = Math.Min(Blocks, y.Length / ShortestBlock);
        if (count < 4 * LongestCalm)
        {
            return 0..y.Length;
        }

        Span<double> roughness = stackalloc double[count];
        for (var block = 0; block < count; block++)
        {
            roughness[block] = Roughness(y[Start(block, count, y.Length)..Start(block + 1, count, y.Length)]);
        }

        Span<double> sorted = stackalloc double[count];
        roughness.CopyTo(sorted);
        sorted.Sort();
        var limit = NoisyRatio * sorted[count / 2];
        var start = Start(NoisyBlocks(roughness, limit), count, y.Length);
        roughness.Reverse();
        var end = Start(count - NoisyBlocks(roughness, limit), count, y.Length);
        return end - start < y.Length / 3
            ? 0..y.Length
            : (IsWild(y[..start], y[start..end]) ? start : 0)..(IsWild(y[end..], y[start..end]) ? end : y.Length);
    }

    private static int Start(int block, int count, int length) => (int)((long)block * length / count);

    private static double Roughness(ReadOnlySpan<double> y)
    {
        var sum = 0.0;
        for (var i = 2; i < y.Length; i++)
        {
            sum += Math.Abs(y[i] - (2 * y[i - 1]) + y[i - 2]);
        }

        return sum / (y.Length - 2);
    }

    /// <summary>How many blocks the noisy stretch at the start covers.</summary>
    private static int NoisyBlocks(ReadOnlySpan<double> roughness, double limit)
    {
        var noisy = 0;
        for (var block = 0; block < roughness.Length && block - noisy <= LongestCalm; block++)
        {
            noisy = roughness[block] > limit ? block + 1 : noisy;
        }

        return noisy;
    }

    /// <summary>Strong bands on a sloping baseline also pass the rest on both sides, but not this far, and not again and again.</summary>
    private static bool IsWild(ReadOnlySpan<double> end, ReadOnlySpan<double> rest)
    {
        var (low, high) = (TensorPrimitives.Min(rest), TensorPrimitives.Max(rest));
        var (floor, ceiling) = (low - (Overshoot * (high - low)), high + (Overshoot * (high - low)));
        var (dips, rises) = (0, 0);
        for (var i = 1; i < end.Length; i++)
        {
            dips += end[i] < floor && end[i - 1] >= low ? 1 : 0;
            rises += end[i] > ceiling && end[i - 1] <= high ? 1 : 0;
        }

        return high > low && Math.Min(dips, rises) >= FewestLeaps;
    }
}

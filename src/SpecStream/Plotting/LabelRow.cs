namespace SpecStream.Plotting;

/// <summary>Places labels side by side, each as near to its peak as the others allow.</summary>
internal static class LabelRow
{
    /// <param name="wanted">Where each label would like to be, ascending. They must all fit between the ends.</param>
    /// <param name="pitch">The least distance between two labels.</param>
    /// <param name="low">The first place.</param>
    /// <param name="high">The last place.</param>
    public static double[] Spread(IReadOnlyList<double> wanted, double pitch, double low, double high)
    {
        // With i·pitch taken off label i, "no overlap" means "never descending": an isotonic regression, solved by
        // pooling neighbours that are out of order.
        var pools = new Stack<(double Sum, int Count)>();
        for (var i = 0; i < wanted.Count; i++)
        {
            var pool = (Sum: wanted[i] - (i * pitch), Count: 1);
            while (pools.TryPeek(out var before) && before.Sum / before.Count > pool.Sum / pool.Count)
            {
                pools.Pop();
                pool = (pool.Sum + before.Sum, pool.Count + before.Count);
            }

            pools.Push(pool);
        }

        var lastStart = Math.Max(low, high - ((wanted.Count - 1) * pitch));
        return
        [
            .. pools.Reverse()
                .SelectMany(pool => Enumerable.Repeat(Math.Clamp(pool.Sum / pool.Count, low, lastStart), pool.Count))
                .Select((start, i) => start + (i * pitch)),
        ];
    }
}

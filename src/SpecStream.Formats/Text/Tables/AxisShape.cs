namespace SpecStream.Formats.Text.Tables;

/// <summary>Judges from their order whether numbers can be an x axis. Blank cells, given as NaN, are passed over.</summary>
internal static class AxisShape
{
    /// <summary>Spliced scans step back now and then.</summary>
    private const double MostBackwardSteps = 0.05;

    /// <summary>An x that was rounded for printing repeats.</summary>
    private const double FewestForwardSteps = 0.3;

    private const double WidestRegularStep = 6;
    private const double StraySteps = 50;
    private const int ShortestTrace = 3;

    /// <summary>Whether the values run one way, in one sweep or in several that start alike.</summary>
    public static bool IsAxis(double[] values)
    {
        var present = Present(values);
        var direction = Direction(present);
        var (forward, backward) = (0, 0);
        var (low, high) = (present.DefaultIfEmpty().Min(), present.DefaultIfEmpty().Max());
        for (var i = 1; i < present.Length; i++)
        {
            var step = direction * (present[i] - present[i - 1]);
            var isRestart = i >= ShortestTrace && Math.Abs(present[i] - present[0]) <= 0.01 * (high - low)
                && -step > (high - low) / 2;
            forward += step > 0 ? 1 : 0;
            backward += step < 0 && !isRestart ? 1 : 0;
        }

        return forward > FewestForwardSteps * present.Length && backward <= MostBackwardSteps * forward;
    }

    /// <summary>Whether the values run one way in steps of much the same size, as hardly any measured y does.</summary>
    public static bool IsRegular(double[] values)
    {
        var present = Present(values);
        var direction = Direction(present);
        var steps = present.Zip(present.Skip(1), (from, to) => direction * (to - from)).ToArray();
        return steps.Length > 1 && steps.Min() > 0 && steps.Max() <= WidestRegularStep * steps.Min();
    }

    /// <summary>Whether the values are 0, 1, 2, ... or 1, 2, 3, ...</summary>
    public static bool IsCounting(double[] values) =>
        values is [0 or 1, _, ..] && values.Index().All(value => value.Item == values[0] + value.Index);

    /// <summary>Cuts an axis wherever it jumps back by most of its range, to start another trace.</summary>
    public static List<Range> Sweeps(double[] x)
    {
        var present = Present(x);
        var (direction, span) = (Direction(present), present.Max() - present.Min());
        var sweeps = new List<Range>();
        var (start, previous) = (0, present[0]);
        for (var i = 0; i < x.Length; i++)
        {
            // One mistyped x also jumps, but its neighbours do not.
            if (direction * (previous - x[i]) > span / 2 && i - start >= ShortestTrace && x.Length - i >= ShortestTrace
                && !(direction * (x[i + 1] - x[i - 2]) > 0))
            {
                sweeps.Add(start..i);
                start = i;
            }

            previous = double.IsNaN(x[i]) ? previous : x[i];
        }

        sweeps.Add(start..x.Length);
        return sweeps;
    }

    /// <summary>
    /// The index of a mistyped x, or of a header such as "1024 2" that sits against the table and passes for a point.
    /// </summary>
    public static int? Stray(double[] x)
    {
        const int Window = 5;
        for (var i = 0; i < x.Length && x.Length >= 2 * Window; i++)
        {
            var first = Math.Clamp(i - (Window / 2), 0, x.Length - Window);
            var (from, to) = (i == first ? first + 1 : first, i == first + Window - 1 ? i - 1 : first + Window - 1);
            var step = (x[to] - x[from]) / (to - from);
            if (Math.Abs(x[i] - x[from] - ((i - from) * step)) > StraySteps * Math.Abs(step)
                && IsRegular([.. x[first..i], .. x[(i + 1)..(first + Window)]]))
            {
                return i;
            }
        }

        return null;
    }

    /// <summary>1 where most steps rise, otherwise -1.</summary>
    public static int Direction(double[] values) =>
        values.Zip(values.Skip(1), (from, to) => to > from ? 1 : to < from ? -1 : 0).Sum() >= 0 ? 1 : -1;

    public static double[] Present(double[] values) => Array.FindAll(values, double.IsFinite);
}

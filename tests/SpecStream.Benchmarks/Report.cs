using System.Diagnostics;

namespace SpecStream.Benchmarks;

/// <summary>Timing and Markdown tables for the studies.</summary>
internal static class Report
{
    public static void Titles(this TextWriter output, params string[] titles)
    {
        output.WriteLine();
        output.Row(titles);
        output.WriteLine("|" + string.Concat(titles.Select(_ => "---|")));
    }

    public static void Row(this TextWriter output, params string[] cells) => output.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Ms(double milliseconds) => milliseconds >= 100 ? $"{milliseconds:N0} ms" : $"{milliseconds:G3} ms";

    public static string Megabytes(double bytes) => $"{bytes / 1e6:N0} MB";

    public static string Times(double ratio) => ratio >= 100 ? $"{ratio:N0}×" : $"{ratio:G3}×";

    public static double Percentile(this IEnumerable<double> values, double share)
    {
        var sorted = values.Order().ToList();
        return sorted[(int)Math.Round(share * (sorted.Count - 1))];
    }

    /// <summary>The milliseconds of each call, for as many as fit in the time. The argument counts the calls.</summary>
    public static List<double> TimeEach(double seconds, Action<int> work, int atLeast = 8)
    {
        var times = new List<double>();
        for (var total = Stopwatch.StartNew(); total.Elapsed.TotalSeconds < seconds || times.Count < atLeast;)
        {
            var started = Stopwatch.GetTimestamp();
            work(times.Count);
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        }

        return times;
    }
}

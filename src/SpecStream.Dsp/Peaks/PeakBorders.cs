using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Peaks;

/// <summary>Shares a trace out among its peaks, by dropping a perpendicular at each valley.</summary>
internal static class PeakBorders
{
    // In sums of the two widths. Further apart, the lowest point between two peaks is only noise.
    private const double FarApart = 6;

    // A border that stands higher than this share of a peak takes area from it or adds some.
    private const double OverlapShare = 0.03;

    /// <summary>Noise takes a trace below this only where it is back at zero.</summary>
    public static double Floor(NoiseLevel noise) => -2 * noise.Sigma;

    /// <summary>
    /// The lowest point before each apex and after the last. Across a long gap, the first below the floor will do.
    /// </summary>
    public static void Valleys(ReadOnlySpan<double> y, List<int> apexes, double floor, Span<int> valleys)
    {
        const int LongGap = 128;
        for (var k = 0; k <= apexes.Count; k++)
        {
            var (from, to) = (k == 0 ? 0 : apexes[k - 1] + 1, k == apexes.Count ? y.Length - 1 : apexes[k] - 1);
            var below = to - from < LongGap ? -1
                : k == 0 ? TraceScan.Below(y, to, -1, floor)
                : TraceScan.Below(y[..(to + 1)], from, 1, floor);
            valleys[k] = below >= from && below <= to ? below : TraceScan.Lowest(y, Math.Min(from, to), to);
        }
    }

    /// <summary>
    /// Sets where each peak starts and ends, and flags those that a neighbour or the end of the trace cuts short.
    /// </summary>
    public static void Draw(ReadOnlySpan<double> y, List<MeasuredPeak> peaks, NoiseLevel noise)
    {
        for (var k = 1; k < peaks.Count; k++)
        {
            var (left, right) = (peaks[k - 1], peaks[k]);
            var (gap, widths) = (right.Position.Value - left.Position.Value, left.Breadth + right.Breadth);
            left.To = right.From = gap > FarApart * widths
                ? new Estimate(left.Position.Value + (gap * left.Breadth / widths), 0)
                : Valley(y, left, right, noise);
        }

        if (peaks.Count > 0)
        {
            (peaks[0].From, peaks[^1].To) = (new Estimate(-0.5, 0), new Estimate(y.Length - 0.5, 0));
            FlagEdge(peaks[0], peaks[0].Position.Value, y[0], noise);
            FlagEdge(peaks[^1], y.Length - 1 - peaks[^1].Position.Value, y[^1], noise);
        }
    }

    /// <summary>How far below zero the trace goes within two widths before a peak, and after it.</summary>
    public static (double Before, double After) Troughs(ReadOnlySpan<double> y, MeasuredPeak peak)
    {
        var (apex, reach) = ((int)peak.Position.Value, (int)(2 * peak.Breadth) + 1);
        var (first, last) = (Math.Max(0, apex - reach), Math.Min(y.Length - 1, apex + reach));
        return (-y[TraceScan.Lowest(y, first, apex)], -y[TraceScan.Lowest(y, apex, last)]);
    }

    /// <summary>Ends a peak where the trace crosses zero on its way down into a dip.</summary>
    public static void StopAtDips(ReadOnlySpan<double> y, MeasuredPeak peak, double depth)
    {
        const double WidthsSearched = 20;
        var (apex, reach) = ((int)(peak.Position.Value + 0.5), WidthsSearched * peak.Breadth);
        var first = Math.Max(0, (int)Math.Max(peak.From.Value + 0.5, apex - reach));
        var end = Math.Min(y.Length, (int)Math.Min(peak.To.Value + 1.5, apex + reach));
        if (first > apex || end <= apex)
        {
            return;
        }

        if (TraceScan.Below(y[first..], apex - first, -1, -depth) is >= 0 and var before)
        {
            peak.From = new Estimate(Math.Min(apex, TraceScan.Above(y, first + before, 1, 0)) - 0.5, 0);
        }

        if (TraceScan.Below(y[..end], apex, 1, -depth) is var after && after < end)
        {
            peak.To = new Estimate(Math.Max(apex, TraceScan.Above(y, after, -1, 0)) + 0.5, 0);
        }
    }

    private static void FlagEdge(MeasuredPeak peak, double distance, double level, NoiseLevel noise)
    {
        const double Near = 3;
        var isRaised = level > Math.Max(OverlapShare * peak.Height.Value, 3 * noise.Sigma);
        peak.Doubts |= distance < peak.Breadth || (isRaised && distance < Near * peak.Breadth) ? PeakDoubts.Edge : 0;
    }

    private static Estimate Valley(ReadOnlySpan<double> y, MeasuredPeak left, MeasuredPeak right, NoiseLevel noise)
    {
        var (from, to) = (left.Position.Value, Math.Max(left.Position.Value, right.Position.Value));
        var lowest = TraceScan.Lowest(y, (int)(from + 0.5), (int)(to + 0.5));
        var depth = Math.Max(Math.Min(left.Height.Value, right.Height.Value) - y[lowest], noise.Sigma);
        var room = Math.Min(Math.Min(lowest - from, to - lowest), Math.Min(left.Breadth, right.Breadth));
        var curve = new LocalCurve(y, lowest, Math.Max(2, (int)(room * Math.Min(0.9, 1.3 * Math.Pow(noise.Sigma / depth, 0.2)))));
        var border = new Estimate(curve.Extremum(-1), 0);
        using var scratch = Scratch.Open();
        var weights = scratch.Zeroed<double>(curve.End - curve.First);
        if (border.Value > from && border.Value < to)
        {
            curve.AddSlopeWeights(border.Value, 1 / curve.CurvatureAt(border.Value), weights);
            border = border with { Sd = Math.Min(noise.Of(weights), Math.Max(0, room)) };
        }
        else
        {
            border = new Estimate(Math.Clamp(lowest, from, to), curve.Half / 2.0);
        }

        var level = curve.ValueAt(border.Value);
        var isRaised = level > 3 * noise.OfMean(Math.Max(1, curve.Half / 2));
        left.Doubts |= (isRaised && level > OverlapShare * left.Height.Value) ? PeakDoubts.Overlapped : 0;
        right.Doubts |= (isRaised && level > OverlapShare * right.Height.Value) ? PeakDoubts.Overlapped : 0;
        return isRaised ? border : border with { Sd = 0 };
    }
}

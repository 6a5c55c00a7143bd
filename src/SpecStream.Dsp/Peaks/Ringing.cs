using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Peaks;

/// <summary>Removes the maxima that are side lobes of a taller line, as truncation and resolution enhancement leave them.</summary>
internal static class Ringing
{
    private const int TrainLength = 4;
    private const int LatestTrainStart = 3;

    // The first lobe of a sinc swings by 0.3 of its height, with a period of 1.7 times its width.
    private const double LargestLobe = 0.45;
    private const double LongestPeriod = 2;

    /// <param name="y">The trace.</param>
    /// <param name="apexes">Its maxima, ascending.</param>
    /// <param name="valleys">The valley before each maximum, and the one after the last.</param>
    /// <param name="noise">Its noise.</param>
    /// <param name="isOnZero">Whether the baseline is zero, so that a negative valley is an undershoot.</param>
    /// <returns>Whether any was removed.</returns>
    public static bool Remove(ReadOnlySpan<double> y, List<int> apexes, ReadOnlySpan<int> valleys, NoiseLevel noise, bool isOnZero)
    {
        using var scratch = Scratch.Open();
        var swings = scratch.Take<double>(apexes.Count);
        var isLobe = scratch.Zeroed<bool>(apexes.Count);
        var ripples = scratch.Zeroed<double>(apexes.Count);
        for (var k = 0; k < apexes.Count; k++)
        {
            swings[k] = y[apexes[k]] - (0.5 * (y[valleys[k]] + y[valleys[k + 1]]));
        }

        for (var line = 0; line < apexes.Count; line++)
        {
            var strength = Math.Max(TrainStrength(y, apexes, swings, line, -1), TrainStrength(y, apexes, swings, line, 1));
            for (var k = 0; strength > 0 && k < apexes.Count; k++)
            {
                ripples[k] += k == line ? 0 : strength / Math.Abs(apexes[k] - apexes[line]);
            }

            if (isOnZero)
            {
                MarkUndershootLobes(y, apexes, valleys, line, noise.Sigma, isLobe);
            }
        }

        var kept = 0;
        for (var k = 0; k < isLobe.Length; k++)
        {
            var isRipple = ripples[k] > noise.Sigma && swings[k] < (1.5 * ripples[k]) + (6 * noise.Sigma);
            if (!isRipple && !isLobe[k])
            {
                apexes[kept++] = apexes[k];
            }
        }

        apexes.RemoveRange(kept, apexes.Count - kept);
        return kept < isLobe.Length;
    }

    // Truncation gives evenly spaced lobes that fade as 1/distance, far more slowly than the lines of a multiplet do.
    // The strength is a lobe's swing times its distance, or zero where there is no such train.
    private static double TrainStrength(ReadOnlySpan<double> y, List<int> apexes, ReadOnlySpan<double> swings, int line, int side)
    {
        for (var skipped = 1; skipped <= LatestTrainStart; skipped++)
        {
            var (first, last) = (line + (side * skipped), line + (side * (skipped + TrainLength - 1)));
            if (last < 0 || last >= apexes.Count || swings[first] > LargestLobe * swings[line])
            {
                return 0;
            }

            var period = Math.Abs(apexes[last] - apexes[first]) / (TrainLength - 1.0);
            var (isTrain, strength) = (true, 0.0);
            for (var k = first; k != last && isTrain; k += side)
            {
                isTrain = Math.Abs(Math.Abs(apexes[k + side] - apexes[k]) - period) <= Math.Max(1, 0.2 * period)
                    && swings[k + side] / swings[k] is > 0.5 and < 1.5;
                strength = Math.Max(strength, swings[k] * Math.Abs(apexes[k] - apexes[line]));
            }

            if (isTrain && period <= (LongestPeriod * Width(y, apexes[line], swings[line])) + 1)
            {
                return strength;
            }
        }

        return 0;
    }

    private static double Width(ReadOnlySpan<double> y, int apex, double swing) =>
        TraceScan.Reach(y, apex, 0, y[apex] - (swing / 2), 0) + TraceScan.Reach(y, apex, y.Length - 1, y[apex] - (swing / 2), 0);

    // A line that undershoots on both sides rings: a bump beyond is its lobe if it is no higher than the trough before it is deep.
    private static void MarkUndershootLobes(
        ReadOnlySpan<double> y, List<int> apexes, ReadOnlySpan<int> valleys, int line, double sigma, Span<bool> isLobe)
    {
        const double TroughWidths = 3, LobeWidths = 4, LobeOverTrough = 1.2;
        var (apex, height) = (apexes[line], y[apexes[line]]);
        for (var side = -1; side <= 1; side += 2)
        {
            var width = 0.0;
            for (var k = line + side; k >= 0 && k < apexes.Count && y[apexes[k]] < LargestLobe * height; k += side)
            {
                var (inner, valley) = (apexes[k - side], valleys[side > 0 ? k : k + 1]);
                width = width > 0 || y[valley] > 0 ? width : Width(y, apex, height);
                if (y[valley] > 0 || Math.Abs(apexes[k] - inner) > (LobeWidths * width) + 1)
                {
                    break;
                }

                var trough = y[TraceScan.Lowest(y, Math.Min(inner, apexes[k]), Math.Max(inner, apexes[k]))];
                var mirror = Math.Clamp(apex - (side * (int)((TroughWidths * width) + 1)), 0, y.Length - 1);
                var opposite = y[TraceScan.Lowest(y, Math.Min(apex, mirror), Math.Max(apex, mirror))];
                if (trough > -4 * sigma || opposite > trough / 3 || y[apexes[k]] > (-LobeOverTrough * trough) + (2 * sigma))
                {
                    break;
                }

                isLobe[k] = true;
            }
        }
    }
}

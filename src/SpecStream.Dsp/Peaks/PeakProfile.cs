using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Peaks;

/// <summary>
/// Measures the position, height and width of one peak above zero, from local curves. They are as long as they can be while
/// their bias stays small beside the noise, so a clean peak is interpolated and a noisy one is averaged.
/// </summary>
internal readonly ref struct PeakProfile(ReadOnlySpan<double> y, int apex, int leftValley, int rightValley, NoiseLevel noise)
{
    // A quartic over ±a half widths misses the top of a Lorentzian by about 0.015·a⁶ of its height.
    private const double QuarticBias = 0.015;
    private const double BiasOverSd = 0.25;
    private const double LongestWindow = 1.25;

    // Under this half width in points, a polynomial cannot follow the peak itself.
    private const double BarelySampled = 5;

    private readonly ReadOnlySpan<double> _y = y;

    /// <summary>
    /// The middle of the run of equal values at an apex, if the trace falls from it more abruptly than rounding explains.
    /// </summary>
    public static double? FlatTop(ReadOnlySpan<double> y, int apex, double sigma)
    {
        const double Abrupt = 15;
        var (before, after) = (TraceScan.Below(y, apex, -1, y[apex]), TraceScan.Below(y, apex, 1, y[apex]));
        var isFlat = after - before > 3 && before > 0 && after < y.Length - 1
            && !y[(before + 1)..after].ContainsAnyExcept(y[apex]);
        return isFlat && y[apex] - Math.Max(y[before - 1], y[after + 1]) > Abrupt * sigma ? 0.5 * (before + after) : null;
    }

    /// <param name="widthLevel">The share of the height at which the width is taken.</param>
    public MeasuredPeak Measure(double widthLevel)
    {
        var peak = new MeasuredPeak { Sigma = noise.Sigma };
        var top = FitTop(out var position, out var halfWidth, out var power);
        using var scratch = Scratch.Open();
        var weights = scratch.Zeroed<double>(top.End - top.First);
        if (double.IsNaN(position))
        {
            // Too flat or too noisy to have a summit: the middle of what is raised stands for it.
            position = Math.Clamp(top.First + top.Half, leftValley, rightValley);
            peak.Position = new Estimate(position, halfWidth / 2);
        }
        else
        {
            top.AddSlopeWeights(position, 1 / top.CurvatureAt(position), weights);
            peak.Position = new Estimate(position, Math.Min(noise.Of(weights), halfWidth));
            weights.Clear();
        }

        top.AddValueWeights(position, 1, weights);
        peak.Height = new Estimate(top.ValueAt(position), noise.Of(weights));
        if (FlatTop(_y, apex, noise.Sigma) is { } middle)
        {
            (peak.Position, peak.Height) = (new Estimate(middle, 0.3), new Estimate(_y[apex], double.NaN));
            peak.Doubts |= PeakDoubts.Clipped;
        }

        (peak.Fwhm, peak.Breadth) = Width(peak, top, 0.5, power, halfWidth);
        peak.Fwhm = widthLevel == 0.5 ? peak.Fwhm : Width(peak, top, widthLevel, power, halfWidth).Width;
        AllowForTheMethod(peak, top, halfWidth);
        return peak;
    }

    // The curves are not quite the peak, and their windows and powers were chosen from the same noisy points. The sizes of
    // these allowances come from simulated Gaussians and Lorentzians.
    private static void AllowForTheMethod(MeasuredPeak peak, LocalCurve top, double halfWidth)
    {
        var allowance = top.Half == 1 ? 1.1 : 1.04;
        var uncertainCurvature = 1 + (2.5 * double.MaxNumber(0, peak.Height.Sd / peak.Height.Value));
        var interpolation = 1e-3 / (4 + (halfWidth * halfWidth));
        peak.Position = (peak.Position with { Sd = peak.Position.Sd * uncertainCurvature }).Widened(interpolation * peak.Breadth);
        peak.Height = (peak.Height with { Sd = peak.Height.Sd * allowance }).Widened(interpolation * peak.Height.Value);
        peak.Fwhm = (peak.Fwhm with { Sd = peak.Fwhm.Sd * allowance }).Widened(interpolation * peak.Breadth);
    }

    private LocalCurve FitTop(out double position, out double halfWidth, out double power)
    {
        const double RoughlyKnown = 40;
        var floor = Math.Max(0, Math.Max(_y[leftValley], _y[rightValley]));
        var (centre, height) = (apex, _y[apex]);
        for (var pass = 0; ; pass++)
        {
            // The highest point and the lowest of the valley both owe something to the noise.
            var prominence = Math.Max(height - floor, noise.Sigma);
            var level = height - (prominence / 2) - (pass == 0 ? Math.Min(noise.Sigma, prominence / 8) : 0);
            var (left, right) = (Reach(centre, leftValley, level), Reach(centre, rightValley, level));
            var isRough = prominence < RoughlyKnown * noise.Sigma;
            halfWidth =
                Math.Max(0.5, isRough ? Math.Min(0.5 * (left + right), 2 * Math.Min(left, right) + 2) : Math.Min(left, right));

            // A long window pulls the summit of a lopsided peak towards its heavy side.
            var symmetry = isRough ? 1 : Math.Clamp(1.1 * halfWidth / Math.Max(left, right), 0.5, 1);
            var half = WindowFor(symmetry * halfWidth, prominence);
            power = 1;
            if (half <= 2 && halfWidth < BarelySampled && _y[apex] >= Math.Max(_y[apex - 1], _y[apex + 1]))
            {
                // One steep side does not make a narrow peak: a step has one too.
                power = Math.Max(left, right) < (3 * halfWidth) + 0.5 ? PowerOfNarrowPeak() : 1;
                var narrow = new LocalCurve(_y, apex, 1, power);
                position = narrow.Extremum(1);
                return narrow;
            }

            var top =
                FitAround(isRough && pass == 0 ? centre + (int)((right - left) / 2) : centre, half, prominence, out position);
            if (!isRough || pass == 1)
            {
                return top;
            }

            centre = Math.Clamp(
                double.IsNaN(position) ? top.First + top.Half : (int)(position + 0.5), leftValley + 1, rightValley - 1);
            height = top.ValueAt(centre);
        }
    }

    private int WindowFor(double halfWidth, double prominence)
    {
        const double PointsAveraged = 0.4;
        var sd = noise.OfMean(Math.Max(1, (int)(PointsAveraged * halfWidth)));
        var share = Math.Sqrt(Math.Cbrt(BiasOverSd * sd / (QuarticBias * prominence)));
        return Math.Max(2, (int)((Math.Min(share, LongestWindow) * halfWidth) + 0.5));
    }

    private LocalCurve FitAround(int centre, int half, double prominence, out double position)
    {
        for (var moves = 0; ; moves++)
        {
            var top = new LocalCurve(_y, centre, half);
            position = top.Extremum(1);
            position = position > leftValley && position < rightValley ? position : double.NaN;
            var isSharper = apex >= top.First && apex < top.End
                && _y[apex] - top.ValueAt(apex) > (5 * noise.Sigma) + (1e-3 * prominence);
            if (isSharper && half > 2)
            {
                (centre, half) = (apex, Math.Max(2, half / 2));
            }
            else if (moves < 2 && Math.Abs(position - centre) > Math.Max(1, 0.15 * half))
            {
                centre = (int)(position + 0.5);
            }
            else
            {
                return top;
            }
        }
    }

    // The Box–Cox power under which the five top points are closest to a parabola.
    private double PowerOfNarrowPeak()
    {
        const double Clear = 3;
        if (Math.Min(_y[apex - 1], _y[apex + 1]) <= Math.Max(Clear * noise.Sigma, 0.01 * _y[apex]))
        {
            return 1;
        }

        if (apex - 2 < leftValley || apex + 2 > rightValley || Math.Min(_y[apex - 2], _y[apex + 2]) <= Clear * noise.Sigma)
        {
            return 0;
        }

        var (low, high) = (-1.0, 1.0);
        for (var step = 0; step < 10; step++)
        {
            var power = 0.5 * (low + high);
            var fourthDifference = PairAt(2, power) - (4 * PairAt(1, power));
            (low, high) = fourthDifference > 0 ? (low, power) : (power, high);
        }

        // A power that is too low can put a pole between the points.
        var found = 0.5 * (low + high);
        var top = new LocalCurve(_y, apex, 1, found);
        return top.ValueAt(top.Extremum(1)) is var height && height > 0 && height < 2 * _y[apex] ? found : 0;
    }

    private double PairAt(int distance, double power) =>
        LocalCurve.BoxCox(_y[apex - distance] / _y[apex], power) + LocalCurve.BoxCox(_y[apex + distance] / _y[apex], power);

    private (Estimate Width, double Breadth) Width(
        MeasuredPeak peak, LocalCurve top, double share, double power, double halfWidth)
    {
        var (position, level) = (peak.Position.Value, share * peak.Height.Value);
        var centre = Math.Clamp((int)(position + 0.5), leftValley + 1, rightValley - 1);
        var left = Flank(centre, leftValley, level, top.Half, power, out var from, out var rise);
        var right = Flank(centre, rightValley, level, top.Half, power, out var to, out var fall);
        if (!(from < position && to > position))
        {
            var oneSide = double.MinNumber(position - from, to - position);
            return (Estimate.Unknown, 2 * Math.Max(halfWidth, oneSide > 0 ? oneSide : 1.5 * halfWidth));
        }

        var first = Math.Min(top.First, Math.Min(left.First, right.First));
        using var scratch = Scratch.Open();
        var weights = scratch.Zeroed<double>(Math.Max(top.End, Math.Max(left.End, right.End)) - first);
        left.AddValueWeights(from, 1 / rise, weights[(left.First - first)..]);
        right.AddValueWeights(to, 1 / fall, weights[(right.First - first)..]);
        top.AddValueWeights(position, -share * ((1 / rise) + (1 / fall)), weights[(top.First - first)..]);
        return (new Estimate(to - from, noise.Of(weights)), to - from);
    }

    // The crossing is NaN where the valley comes first.
    private LocalCurve Flank(
        int centre, int valley, double level, int half, double power, out double crossing, out double steepness)
    {
        var (side, reach) = (Math.Sign(valley - centre), Reach(centre, valley, level));
        var guess = centre + (side * reach);
        var middle = Math.Clamp((int)(guess + 0.5), 1, _y.Length - 2);
        var isPositive =
            Math.Min(_y[middle], _y[Math.Clamp(middle + side, 0, _y.Length - 1)]) > Math.Max(3 * noise.Sigma, 0.2 * level);
        middle = half == 1 && !isPositive ? Math.Clamp(middle - side, 1, _y.Length - 2) : middle;
        power = power != 1 && Math.Min(_y[middle], Math.Min(_y[middle - 1], _y[middle + 1])) > 0 && level > 0 ? power : 1;
        var flank = new LocalCurve(_y, middle, half, power);
        crossing = flank.Crossing(level, guess, -side);
        steepness = Math.Abs(flank.SlopeAt(crossing));
        if (!(steepness > 0))
        {
            (crossing, steepness) = (guess, level / Math.Max(reach, 0.5));
        }

        crossing = reach < Math.Abs(valley - centre) && _y[valley] < level && level > 0 ? crossing : double.NaN;
        return flank;
    }

    private double Reach(int from, int limit, double level) => TraceScan.Reach(_y, from, limit, level, noise.Sigma);
}

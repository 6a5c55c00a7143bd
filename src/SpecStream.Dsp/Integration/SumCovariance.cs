using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Integration;

/// <summary>How sums of correlated noise of unit variance go together. Ranges are indices with fractions.</summary>
internal static class SumCovariance
{
    /// <summary>A sum is a difference of two running totals, so four variances give the covariance of any two sums.</summary>
    public static double Of(NoiseShape shape, (double From, double To) first, (double From, double To) second) => 0.5 * (
        Variance(shape, second.To - first.From) + Variance(shape, second.From - first.To)
        - Variance(shape, second.From - first.From) - Variance(shape, second.To - first.To));

    /// <summary>The variance that each point adds to a long sum.</summary>
    public static double Density(NoiseShape shape)
    {
        var length = shape.Autocorrelation.Length;
        return Math.Max(0, shape.VarianceOfSum(length + 1) - shape.VarianceOfSum(length));
    }

    private static double Variance(NoiseShape shape, double length)
    {
        var (whole, part) = ((int)Math.Abs(length), Math.Abs(length) % 1);
        return whole == 0 ? part * part : double.Lerp(shape.VarianceOfSum(whole), shape.VarianceOfSum(whole + 1), part);
    }
}

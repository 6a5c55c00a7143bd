namespace SpecStream.Dsp.Tests.Derivatives;

/// <summary>The Gaussian of the wavelet paper, whose standard deviation is 40 points.</summary>
internal static class UnitGaussian
{
    private const double Variance = 40 * 40;

    public static double Derivative(int order, double x) => order switch
    {
        < 0 => 0,
        0 => Math.Exp(-x * x / (2 * Variance)),
        _ => -((x * Derivative(order - 1, x)) + ((order - 1) * Derivative(order - 2, x))) / Variance,
    };

    /// <summary>The worst error of an estimate near the line, as a share of the derivative's largest value.</summary>
    public static double WorstError(int order, Func<int, double> estimateAt) =>
        Enumerable.Range(-200, 401).Max(at => Math.Abs(estimateAt(at) - Derivative(order, at)))
        / Enumerable.Range(0, 200).Max(at => Math.Abs(Derivative(order, at)));

    public static double WorstError(int order, double[] kernel) =>
        WorstError(order, at => kernel.Select((weight, j) => weight * Derivative(0, at + j - (kernel.Length / 2))).Sum());
}

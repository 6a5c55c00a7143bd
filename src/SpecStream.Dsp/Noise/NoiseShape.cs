using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace SpecStream.Dsp.Noise;

/// <summary>
/// How noise is correlated along an even axis, apart from its size. It is kept as a power spectrum, which windows,
/// zero filling and linear filters multiply. Immutable, and slow to derive: keep a derived shape with the filter's plan.
/// </summary>
internal sealed class NoiseShape
{
    private const int Bins = 4096;
    private const double NegligibleCorrelation = 1e-3;

    // Power at 0 to ½ cycle a point, in Bins steps.
    private readonly double[] _power;
    private readonly Lazy<double[]> _autocorrelation;

    private NoiseShape(double[] power, double varianceGain)
    {
        _power = power;
        _autocorrelation = new Lazy<double[]>(Autocorrelate);
        VarianceGain = varianceGain;
    }

    public static NoiseShape White { get; } = new([.. Enumerable.Repeat(1.0, Bins + 1)], 1);

    public bool IsWhite => Autocorrelation.Length == 1;

    /// <summary>The factor by which the step that made this shape changed the variance of a point.</summary>
    public double VarianceGain { get; }

    /// <summary>The correlation at lags 0, 1, 2, ..., up to where it becomes negligible. The first is 1.</summary>
    public ReadOnlySpan<double> Autocorrelation => _autocorrelation.Value;

    /// <summary>
    /// The shape after a filter with this amplitude gain at each frequency from 0 to ½ cycle a point. In an N-point
    /// spectrum, sample t of the time signal stands at frequency t/N.
    /// </summary>
    public NoiseShape Filtered(Func<double, double> gain)
    {
        var power = new double[Bins + 1];
        for (var bin = 0; bin <= Bins; bin++)
        {
            var amplitude = gain(0.5 * bin / Bins);
            power[bin] = _power[bin] * amplitude * amplitude;
        }

        var total = Total(power);
        return total > 0 && double.IsFinite(total) ? new NoiseShape(power, total / Total(_power)) : White;
    }

    /// <summary>The shape after a convolution with this kernel.</summary>
    public NoiseShape Convolved(double[] kernel) => Filtered(frequency =>
    {
        var turn = Complex.FromPolarCoordinates(1, -2 * Math.PI * frequency);
        var response = Complex.Zero;
        foreach (var tap in kernel)
        {
            response = (response * turn) + tap;
        }

        return response.Magnitude;
    });

    /// <summary>The variance of a sum of neighbouring points, each of unit variance.</summary>
    public double VarianceOfSum(int count)
    {
        var correlation = Autocorrelation;
        double variance = count;
        for (var lag = 1; lag < Math.Min(count, correlation.Length); lag++)
        {
            variance += 2.0 * (count - lag) * correlation[lag];
        }

        return Math.Max(variance, 0);
    }

    private static double Total(double[] power) => power.Sum() - (0.5 * (power[0] + power[^1]));

    private double[] Autocorrelate()
    {
        var mirrored = new Complex[2 * Bins];
        for (var bin = 0; bin < mirrored.Length; bin++)
        {
            mirrored[bin] = _power[Math.Min(bin, mirrored.Length - bin)];
        }

        MathNet.Numerics.IntegralTransforms.Fourier.Forward(mirrored, FourierOptions.NoScaling);
        var correlation = mirrored[..Bins].Select(value => value.Real / mirrored[0].Real).ToArray();
        return correlation[..(Array.FindLastIndex(correlation, value => Math.Abs(value) > NegligibleCorrelation) + 1)];
    }
}

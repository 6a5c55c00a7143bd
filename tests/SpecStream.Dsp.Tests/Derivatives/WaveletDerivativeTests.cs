using System.Numerics.Tensors;
using SpecStream.Dsp.Derivatives;
using SpecStream.Dsp.Filtering;

namespace SpecStream.Dsp.Tests.Derivatives;

public class WaveletDerivativeTests
{
    [Fact]
    public void The_four_tap_filter_has_its_closed_form()
    {
        var root = Math.Sqrt(3);
        double[] expected = [(1 + root) / 8, (3 + root) / 8, (3 - root) / 8, (1 - root) / 8];
        Assert.Equal(expected, Daubechies.ScalingFilter(4), (a, b) => Math.Abs(a - b) < 1e-14);
    }

    [Fact]
    public void Every_filter_is_orthogonal_to_its_even_shifts()
    {
        for (var taps = Daubechies.FewestTaps; taps <= Daubechies.MostTaps; taps += 2)
        {
            var filter = Daubechies.ScalingFilter(taps);
            for (var shift = 0; shift < taps; shift += 2)
            {
                Assert.Equal(
                    shift == 0 ? 0.5 : 0, TensorPrimitives.Dot<double>(filter.AsSpan(shift), filter.AsSpan(..^shift)), 1e-11);
            }
        }
    }

    [Fact]
    public void The_delays_of_the_default_pair_differ_by_0_939_points()
    {
        var shortDelay = WaveletDerivative.Moment(Daubechies.ScalingFilter(8), 1);
        var longDelay = WaveletDerivative.Moment(Daubechies.ScalingFilter(18), 1);
        Assert.Equal(1.0054, shortDelay, 5e-5);
        Assert.Equal(1.9444, longDelay, 1e-4);
        Assert.Equal(0.939, longDelay - shortDelay, 5e-4);
    }

    [Theory]
    [InlineData(1, 1, 8, 18, 1e-4)]
    [InlineData(2, 1, 8, 18, 0.002)]
    [InlineData(1, 2, 8, 18, 0.002)]
    [InlineData(1, 3, 8, 18, 0.02)]
    [InlineData(2, 2, 8, 18, 0.01)]
    [InlineData(1, 1, 2, 16, 0.001)]
    [InlineData(3, 1, 20, 4, 0.005)]
    [InlineData(5, 1, 8, 18, 0.01)]
    [InlineData(10, 1, 8, 18, 0.04)]
    public void The_derivative_of_a_Gaussian_has_the_right_size_and_place(
        int order, int level, int first, int second, double tolerance)
    {
        var kernel = WaveletDerivative.Kernel(order, level, first, second);
        Assert.InRange(UnitGaussian.WorstError(order, kernel), 0, tolerance);
    }

    [Fact]
    public void It_passes_less_noise_than_plain_differences()
    {
        Assert.Equal(1.9, Math.Sqrt(2) / TensorPrimitives.Norm<double>(WaveletDerivative.Kernel(1)), 0.1);
        Assert.Equal(13, Math.Sqrt(6) / TensorPrimitives.Norm<double>(WaveletDerivative.Kernel(2)), 0.7);
    }

    [Fact]
    public void Its_second_derivative_is_as_noisy_as_differences_with_a_17_point_Savitzky_Golay_filter()
    {
        // The SNR is the swing of the second derivative over its noise, for noise of 0.001 on a height of 1.
        var swing = UnitGaussian.Derivative(2, 40 * Math.Sqrt(3)) - UnitGaussian.Derivative(2, 0);
        double[] smooth = [0, 0, .. SavitzkyGolay.Kernel(17, 2, 0), 0, 0];
        double[] differenced =
            [.. Enumerable.Range(1, smooth.Length - 2).Select(i => smooth[i - 1] - (2 * smooth[i]) + smooth[i + 1])];
        Assert.Equal(4.8, swing / 0.001 / TensorPrimitives.Norm<double>(WaveletDerivative.Kernel(2)), 0.15);
        Assert.Equal(4.9, swing / 0.001 / TensorPrimitives.Norm<double>(differenced), 0.15);
    }

    [Fact]
    public void Each_level_passes_less_noise()
    {
        var gains =
            Enumerable.Range(1, 3).Select(level => TensorPrimitives.Norm<double>(WaveletDerivative.Kernel(1, level))).ToArray();
        Assert.True(gains[1] < gains[0] / 2 && gains[2] < gains[1] / 2, string.Join(", ", gains));
    }
}

using SpecStream.Dsp.Derivatives;

namespace SpecStream.Dsp.Tests.Derivatives;

public class FourierDerivativeTests
{
    private const int Centre = 500;

    [Theory]
    [InlineData(1, 0, 0.001)]
    [InlineData(2, 0, 0.001)]
    [InlineData(3, 0, 0.002)]
    [InlineData(4, 0, 0.005)]
    [InlineData(6, 0, 0.02)]
    [InlineData(1, 0.001, 0.01)]
    [InlineData(2, 0.001, 0.03)]
    [InlineData(1, 0.05, 0.15)]
    public void The_cut_follows_the_noise(int order, double noise, double tolerance)
    {
        for (var seed = 0; seed < 5; seed++)
        {
            var y = SinglePrecisionLine().WithNoise(noise, seed);
            FourierDerivative.Apply(y, order, FourierDerivative.Cut(y, noise), y);
            Assert.InRange(UnitGaussian.WorstError(order, at => y[Centre + at]), 0, tolerance);
        }
    }

    [Fact]
    public void The_tenth_derivative_is_right_with_a_given_cut()
    {
        var y = SinglePrecisionLine();
        FourierDerivative.Apply(y, order: 10, cut: 0.03, y);
        Assert.InRange(UnitGaussian.WorstError(10, at => y[Centre + at]), 0, 0.02);
    }

    [Fact]
    public void A_fast_ripple_far_above_the_other_frequencies_is_kept()
    {
        double[] y =
            [.. Enumerable.Range(-Centre, 1001).Select(at => UnitGaussian.Derivative(0, at) + (0.1 * Math.Sin(0.5 * at)))];
        Assert.InRange(FourierDerivative.Cut(y.WithNoise(0.01, 1), 0.01), 0.5 / (2 * Math.PI), 0.2);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(5)]
    public void The_kernel_gives_the_derivative(int order) =>
        Assert.InRange(UnitGaussian.WorstError(order, FourierDerivative.Kernel(order, cut: 0.04)), 0, 0.02);

    [Fact]
    public void The_kernel_of_the_third_derivative_does_not_see_a_parabola()
    {
        var kernel = FourierDerivative.Kernel(3, cut: 0.1);
        Assert.Equal(0, kernel.Select((weight, x) => weight * (1000 + (30 * x) + (x * x))).Sum(), 1e-9);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    [InlineData(17)]
    public void A_short_straight_trace_gives_its_slope(int length)
    {
        var y = Synthetic.Grid(3, 2, length);
        FourierDerivative.Apply(y, 1, FourierDerivative.Cut(y, 0), y);
        Assert.All(y, slope => Assert.Equal(2, slope, 1e-9));
    }

    private static double[] SinglePrecisionLine() =>
        [.. Enumerable.Range(-Centre, 1001).Select(at => (double)(float)UnitGaussian.Derivative(0, at))];
}

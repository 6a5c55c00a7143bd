using SpecStream.Dsp.Fourier;

namespace SpecStream.Dsp.Tests.Fourier;

public class FourierFilterTests
{
    private static readonly double[] X = Synthetic.Grid(0, 1, 701);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    [InlineData(333)]
    public void A_gain_of_one_changes_nothing(int length)
    {
        var y = new double[length].WithNoise(1, seed: 1);
        var filtered = new double[length];

        FourierFilter.Apply(y, filtered, _ => 1);

        Assert.Equal(y, filtered, (a, b) => Math.Abs(a - b) < 1e-13);
    }

    [Fact]
    public void A_blur_widens_a_line_and_leaves_a_slope_alone_up_to_the_ends()
    {
        var y = X.Select(x => 5 + (0.3 * x) + new TrueLine(300, 1, 30).Gaussian(x)).ToArray();

        FourierFilter.Plan(y.Length, f => Math.Exp(-Math.Pow(Math.PI * f * 40, 2) / (4 * Math.Log(2)))).Apply(y, y);

        Assert.Equal(X.Select(x => 5 + (0.3 * x) + new TrueLine(300, 0.6, 50).Gaussian(x)), y, (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void The_first_derivative_is_right_where_the_ends_differ_in_level_and_slope()
    {
        var y = X.Select(x => Math.Exp(x / 300)).ToArray();

        FourierFilter.Apply(y, y, f => 2 * Math.PI * f, imaginary: true);

        Assert.Equal(X.Select(x => Math.Exp(x / 300) / 300), y, (a, b) => Math.Abs(a - b) < 2e-3 * a);
        Assert.Equal(Math.Exp(350.0 / 300) / 300, y[350], 1e-8);
    }

    [Fact]
    public void One_noisy_end_point_does_not_pin_a_smoothed_trace()
    {
        var y = new double[2000];
        y[0] = 1;

        FourierFilter.Apply(y, y, f => f < 0.005 ? 1 : 0);

        Assert.InRange(y.Max(Math.Abs), 0, 0.1);
    }
}

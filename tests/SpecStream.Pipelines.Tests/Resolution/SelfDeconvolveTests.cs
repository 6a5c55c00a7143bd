using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Resolution;

public class SelfDeconvolveTests
{
    private static readonly double[] X = Synthetic.Grid(-40, 0.02, 4001);

    [Theory]
    [InlineData("lorentzian", "bessel", 2.5)]
    [InlineData("lorentzian", "hann", 2)]
    [InlineData("lorentzian", "blackman-harris", 2)]
    [InlineData("lorentzian", "boxcar", 3)]
    [InlineData("gaussian", "bessel", 1.5)]
    public void A_line_narrows_as_asked_and_keeps_its_place_and_area(string shape, string window, double narrowing)
    {
        var y =
            shape == "gaussian" ? Synthetic.Gaussians(X, new TrueLine(0, 1, 1)) : Synthetic.Lorentzians(X, new TrueLine(0, 1, 1));
        var result = Run($$""" "shape": "{{shape}}", "fwhm": 1, "window": "{{window}}", "narrowing": {{narrowing}} """, y);
        var narrowed = result.Trace!.Y.ToArray();
        Assert.Equal(ResultStatus.Ok, result.Status);
        Assert.Equal(1 / narrowing, 0.02 * narrowed.Count(value => value > narrowed.Max() / 2), 0.025);
        Assert.Equal(narrowed.Max(), narrowed[2000]);
        Assert.Equal(1, narrowed.Sum() / y.Sum(), 0.01);
    }

    [Theory]
    [InlineData(""" "narrowing": 8 """, "would drown")]
    [InlineData(""" "narrowing": 10, "minSnr": 0, "window": "blackman-harris", "fwhm": 0.2 """, "more points")]
    public void Too_much_narrowing_is_reduced_with_a_warning(string settings, string warning)
    {
        var result = Run(settings, Synthetic.Lorentzians(X, new TrueLine(0, 1, 1)).WithNoise(0.01, 1));
        Assert.Contains(warning, Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(""" "narrowing": 8 """, 8, 20)]
    [InlineData(""" "window": "bessel" """, 40, 100)]
    public void The_guard_keeps_the_line_above_the_noise(string settings, double least, double most)
    {
        var result = Run(settings, Synthetic.Lorentzians(X, new TrueLine(0, 1, 1)).WithNoise(0.01, 1));
        Assert.InRange(result.Trace!.Y.ToArray().Max() / result.Noise!.Value, least, most);
    }

    [Fact]
    public void Removing_more_width_than_a_line_has_is_warned_of_or_avoided()
    {
        var y = Synthetic.Lorentzians(X, new(0, 1, 1), new(20, 0.5, 0.4), new(20.6, 0.5, 0.4)).WithNoise(1e-4, 1);
        Assert.Contains("narrower than fwhm", Assert.Single(Run(""" "fwhm": 1 """, y).Warnings), StringComparison.Ordinal);
        var narrowed = Run(""" "shape": "lorentzian" """, y).Trace!.Y.ToArray();
        Assert.InRange(narrowed.Min() / narrowed.Max(), -0.13, 0);
    }

    private static Result Run(string settings, double[] y) =>
        Bench.Stages($$"""{ "type": "selfDeconvolve", {{settings}} }""").Run(Bench.Spectrum(y, X[0], 0.02));
}

using SpecStream.Pipelines.Tests.Peaks;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Filtering;

public class FilterStageTests
{
    private const double Step = 0.5;

    private static readonly double[] X = Synthetic.Grid(0, Step, 4000);

    [Theory]
    [InlineData("", 0.49)]
    [InlineData(""", "points": 21""", 0.33)]
    [InlineData(""", "method": "moving-average", "points": 9""", 0.333)]
    [InlineData(""", "method": "mle-sg" """, 0.41)]
    public void Smoothing_lowers_the_noise_and_keeps_the_line(string settings, double noiseLeft)
    {
        var y = Synthetic.Gaussians(X, new TrueLine(1000, 200, 25)).WithNoise(1, 1);
        var result = Run($$"""{ "type": "smooth" {{settings}} }, { "type": "peaks" }""", y);
        var peak = Assert.Single(result.Peaks);
        Assert.Equal(noiseLeft, Math.Sqrt(result.Trace!.Y.ToArray()[..1800].Average(value => value * value)), 0.04);
        Assert.Equal(noiseLeft, result.Noise!.Value, 0.04);
        Assert.Equal(200, peak.Height!.Value, 2.5);
        Assert.Equal(200 * 25 * 1.064467, peak.Area!.Value, 3 * peak.AreaSd!.Value);
    }

    [Fact]
    public void The_default_window_shrinks_for_narrow_lines()
    {
        var result = Run("""{ "type": "smooth" }""", Synthetic.Gaussians(X, new TrueLine(1000, 1, 2.5)).WithNoise(0.001, 1));
        Assert.Equal(1, result.Trace!.Y.Span[2000], 0.03);
        Assert.Contains("window is 7", Assert.Single(result.Notes));
    }

    [Fact]
    public void MLE_smoothing_spares_a_line_that_its_filter_would_flatten()
    {
        var y = Synthetic.Gaussians(X, new TrueLine(1000, 100, 2)).WithNoise(1, 1);
        Assert.InRange(Run("""{ "type": "smooth", "points": 15 }""", y).Trace!.Y.Span[2000], 0, 65);
        Assert.Equal(100, Run("""{ "type": "smooth", "points": 15, "method": "mle-sg" }""", y).Trace!.Y.Span[2000], 3.0);
    }

    [Theory]
    [InlineData("savitzky-golay")]
    [InlineData("finite-difference")]
    [InlineData("fourier")]
    [InlineData("wavelet")]
    public void Derivatives_of_a_Gaussian_are_Hermite_functions_per_x_unit(string method)
    {
        const double Sigma = 10;
        double[] t = [.. X.Select(x => (x - 1000) / Sigma)], y = [.. t.Select(at => Math.Exp(-at * at / 2))];
        var (previous, hermite) = (new double[t.Length], y);
        for (var order = 1; order <= (method == "wavelet" ? 4 : 10); order++)
        {
            (previous, hermite) = (hermite, [.. t.Select((at, i) => (-at * hermite[i]) - ((order - 1) * previous[i]))]);
            var result = Run($$"""{ "type": "derivative", "order": {{order}}, "method": "{{method}}" }""", y);
            var error = result.Trace!.Y.ToArray()
                .Zip(hermite, (found, exact) => Math.Abs((found * Math.Pow(Sigma, order)) - exact)).Max();
            Assert.True(
                error < 0.007 * order * hermite.Max(Math.Abs), $"order {order} errs by {error / hermite.Max(Math.Abs):P}");
        }
    }

    [Fact]
    public void The_default_derivative_of_a_noisy_broad_line_is_smoothed_enough_to_show_it()
    {
        var y = Synthetic.Gaussians(X, new TrueLine(1000, 1, 100)).WithNoise(0.005, 1);
        var second = Run("""{ "type": "derivative", "order": 2 }""", y).Trace!.Y.Span[2000];
        Assert.Equal(1, second / (-8 * Math.Log(2) / 1e4), 0.1);
    }

    [Theory]
    [InlineData(""", "tau": 10""", 10, 0, 0.001)]
    [InlineData("", 10, 0, 0.001)]
    [InlineData("", -10, 0, 0.001)]
    [InlineData(""", "tau": 12, "tau2": 5""", 12, 5, 0)]
    [InlineData(""", "timeConstants": 2""", 12, 5, 0)]
    [InlineData(""", "segments": [{ "from": 500, "to": 1500, "tau": 10 }]""", 10, 0, 0.001)]
    public void Symmetrizing_gives_back_the_parent_Gaussian(string settings, double tau, double tau2, double noise)
    {
        var y = X.Select(x => Math.Sign(tau) * (x - 1000)).Select(offset => 25 * (tau2 == 0
            ? Chromatograms.Tailing(offset, 5, Math.Abs(tau))
            : ((tau * Chromatograms.Tailing(offset, 5, tau)) - (tau2 * Chromatograms.Tailing(offset, 5, tau2))) / (tau - tau2)));
        var result = Run($$"""{ "type": "symmetrize" {{settings}} }, { "type": "peaks" }""", y.ToArray().WithNoise(noise, 1));
        var peak = Assert.Single(result.Peaks);
        Assert.Equal(1000, peak.Position, 0.2);
        Assert.Equal(5 * 2.3548, peak.Fwhm!.Value, 0.2);
        Assert.Equal(25, peak.Area!.Value, 0.1);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.005)]
    public void A_symmetric_peak_is_not_moved(double noise)
    {
        var y = Synthetic.Gaussians(X, new TrueLine(1000, 1, 15)).WithNoise(noise, 1);
        Assert.Equal(y, Run("""{ "type": "symmetrize" }""", y).Trace!.Y.ToArray());
    }

    [Theory]
    [InlineData("""{ "type": "smooth", "points": 31 }""")]
    [InlineData("""{ "type": "derivative", "method": "wavelet", "level": 3 }""")]
    public void Too_few_points_for_a_filter_is_a_clear_error(string stage) =>
        Assert.Contains("20 points, too few", Bench.Stages(stage).TryRun(Bench.Spectrum(new double[20])).Error);

    [Theory]
    [InlineData("""{ "type": "smooth", "points": 3 }""", "would not smooth")]
    [InlineData("""{ "type": "derivative", "level": 2 }""", "wavelet")]
    [InlineData("""{ "type": "derivative", "order": 6, "points": 5 }""", "too few")]
    [InlineData("""{ "type": "symmetrize", "tau2": 1 }""", "needs \"tau\"")]
    public void Settings_that_cannot_work_are_refused(string stage, string cause) =>
        Assert.Contains(cause, Assert.Single(Bench.ErrorsOf(stage)).Message);

    private static Result Run(string stages, double[] y) => Bench.Stages(stages).Run(Bench.Spectrum(y, 0, Step));
}

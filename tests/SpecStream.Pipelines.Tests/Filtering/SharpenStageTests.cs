using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Filtering;

public class SharpenStageTests
{
    private const double Step = 0.25;

    [Theory]
    [InlineData("gaussian", 32, 900, 21.5)]
    [InlineData("lorentzian", 8, 700, 64.6)]
    public void The_published_factors_narrow_a_line_as_published(string shape, double second, double fourth, double percent)
    {
        var y = Sharpened($""" "k2": {625 / second}, "k4": {625.0 * 625 / fourth} """, Line(shape, 25));
        Assert.Equal(percent, 100 * (1 - (Width(y) / 25)), 0.15);
        Assert.True(y.Min() > -1e-9);
    }

    [Theory]
    [InlineData("gaussian", 0.21)]
    [InlineData("lorentzian", 0.60)]
    public void Shape_and_width_suffice_at_any_sampling(string shape, double narrowing)
    {
        foreach (var points in (double[])[4, 5.5, 8, 13, 20, 50, 300])
        {
            var line = Line(shape, points * Step);
            var y = Sharpened($""" "shape": "{shape}", "fwhm": {points * Step} """, line);
            Assert.InRange(1 - (Width(y) / (points * Step)), narrowing, narrowing + (points < 8 ? 0.1 : 0.06));
            Assert.Equal(1, y.Sum() / line.Sum(), 0.001);
        }
    }

    [Theory]
    [InlineData("gaussian", 0.79)]
    [InlineData("lorentzian", 0.4)]
    public void Without_settings_it_measures_the_line_and_peaks_finds_one_of_the_same_area(string shape, double share)
    {
        var result = Bench.Stages("""{ "type": "sharpen" }, { "type": "peaks" }""").Run(Bench.Spectrum(Line(shape, 5), 0, Step));
        var peak = Assert.Single(result.Peaks);
        Assert.InRange(peak.Fwhm!.Value / 5, share - 0.05, share);
        Assert.Equal(1, peak.Area!.Value / (5 * (shape == "gaussian" ? 1.064467 : Math.PI / 2)), 0.005);
    }

    [Fact]
    public void Noisy_data_is_smoothed_until_its_line_stands_clear()
    {
        var bench = Bench.Stages("""{ "type": "sharpen", "shape": "lorentzian", "fwhm": 5 }, { "type": "peaks" }""");
        var result = bench.Run(Bench.Spectrum(Line("lorentzian", 5).WithNoise(0.01, 1), 0, Step));
        var peak = Assert.Single(result.Peaks);
        Assert.Contains("noise", Assert.Single(result.Notes));
        Assert.True(peak is { Snr: > 25, Fwhm: < 3 }, peak.ToString());
    }

    [Fact]
    public void The_sixth_derivative_is_subtracted()
    {
        // The sixth derivative of a unit Gaussian at its top is −15/σ⁶.
        var sigma = 10 / Math.Sqrt(8 * Math.Log(2));
        var y = Sharpened($""" "k6": {Math.Pow(sigma, 6) / 150}, "smoothPoints": 7 """, Line("gaussian", 10));
        Assert.Equal(1.1, y.Max(), 0.002);
    }

    [Fact]
    public void Segments_sharpen_each_range_for_its_own_width_and_give_no_false_peaks()
    {
        var y = Synthetic.Gaussians(Synthetic.Grid(0, Step, 6000), new(100, 1, 4), new(400, 1, 16), new(1000, 1, 8))
            .WithNoise(0.001, 1);
        var result = Bench.Stages("""
            { "type": "sharpen", "shape": "gaussian",
              "segments": [{ "from": 0, "to": 200, "fwhm": 4 }, { "from": 600, "to": 200, "fwhm": 16 }] },
            { "type": "peaks" }
            """).Run(Bench.Spectrum(y, 0, Step));
        Assert.Equal(3, result.Peaks.Count);
        Assert.All(
            result.Peaks.Zip([0.775 * 4, 0.775 * 16, 8]), pair => Assert.Equal(1, pair.First.Fwhm!.Value / pair.Second, 0.02));
    }

    [Theory]
    [InlineData(""" "fwhm": 2, "k2": 1 """, "both")]
    [InlineData(""" "segments": [{ "from": 0, "to": 5 }] """, "needs either")]
    [InlineData(""" "segments": [{ "from": 0, "to": 5, "k2": 1 }, { "from": 4, "to": 9, "k2": 1 }] """, "overlap")]
    public void Contradictory_settings_are_refused(string settings, string cause) =>
        Assert.Contains(cause, Assert.Single(Bench.ErrorsOf($$"""{ "type": "sharpen", {{settings}} }""")).Message);

    [Theory]
    [InlineData(0.1, "at least 2")]
    [InlineData(1e9, "x unit")]
    public void A_width_in_the_wrong_unit_fails_clearly(double fwhm, string cause)
    {
        var bench = Bench.Stages($$"""{ "type": "sharpen", "shape": "gaussian", "fwhm": {{fwhm}} }""");
        Assert.Contains(cause, bench.TryRun(Bench.Spectrum(Line("gaussian", 5), 0, Step)).Error);
    }

    [Fact]
    public void With_no_line_to_measure_it_warns_and_changes_nothing()
    {
        var y = new double[500].WithNoise(1, 1);
        var result = Bench.Stages("""{ "type": "sharpen" }""").Run(Bench.Spectrum(y));
        Assert.Equal(ResultStatus.Warning, result.Status);
        Assert.Equal(y, result.Trace!.Y.ToArray());
    }

    private static double[] Line(string shape, double fwhm)
    {
        var (x, line) = (Synthetic.Grid(0, Step, (int)(40 * fwhm / Step)), new TrueLine(20 * fwhm, 1, fwhm));
        return shape == "gaussian" ? Synthetic.Gaussians(x, line) : Synthetic.Lorentzians(x, line);
    }

    private static double[] Sharpened(string settings, double[] y) =>
        Bench.Stages($$"""{ "type": "sharpen", {{settings}} }""").Run(Bench.Spectrum(y, 0, Step)).Trace!.Y.ToArray();

    private static double Width(double[] y)
    {
        var half = y.Max() / 2;
        var (first, last) = (Array.FindIndex(y, value => value > half), Array.FindLastIndex(y, value => value > half));
        var (before, after) = ((y[first] - half) / (y[first] - y[first - 1]), (y[last] - half) / (y[last] - y[last + 1]));
        return Step * (last - first + before + after);
    }
}

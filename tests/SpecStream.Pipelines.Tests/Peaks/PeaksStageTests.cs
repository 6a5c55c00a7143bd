using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Peaks;

public class PeaksStageTests
{
    private const double GaussianArea = 1.0644670;

    private static readonly double[] X = Synthetic.Grid(0, 0.5, 2000);
    private static readonly double[] Three =
        Synthetic.Gaussians(X, new(200, 1, 8), new(500, 0.02, 8), new(800, 3, 12)).WithNoise(0.001, 1);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_sharpened_spectrum_of_a_FID_gives_exactly_its_lines(int seed)
    {
        var (real, imag, lines) = Synthetic.Fid(seed);
        var result = Bench.Stages("""
            { "type": "apodize", "window": "exponential", "lineBroadeningHz": 0.3 },
            { "type": "fft", "zeroFill": 2 },
            { "type": "sharpen", "k2": 6e-8, "k4": 0, "smoothPoints": 9 },
            { "type": "peaks", "minSnr": 10 }
            """).Run(Bench.Fid(real, imag));
        Assert.Equal((ResultStatus.Ok, lines.Length), (result.Status, result.Peaks.Count));
        Assert.All(lines.Zip(result.Peaks), pair => Assert.Equal(pair.First.Position, pair.Second.Position, 3e-4));
    }

    [Fact]
    public void Results_are_in_the_x_unit_on_a_descending_axis()
    {
        var result = Peaks("").Run(Bench.Spectrum([.. Three.Reverse()], X[^1], -0.5));
        var peak = result.Peaks[^1];
        Assert.Equal(0.001, result.Noise!.Value, 1e-4);
        Assert.Equal(800, peak.Position, 0.01);
        Assert.Equal(12, peak.Fwhm!.Value, 0.02);
        Assert.Equal(36 * GaussianArea, peak.Area!.Value, 0.04);
        Assert.Equal(peak.Height!.Value / result.Noise.Value, peak.Snr!.Value, 1e-6);
    }

    [Fact]
    public void A_smoothly_uneven_axis_is_not_resampled()
    {
        double[] x = [.. X.Select(at => at + (at * at / 1000))];
        var result = Peaks("").Run(Bench.Spectrum(x, Synthetic.Gaussians(x, new(200, 1, 8), new(1700, 1, 8))));
        Assert.Empty(result.Notes);
        Assert.Equal([200, 1700], result.Peaks.Select(peak => Math.Round(peak.Position, 1)));
        Assert.All(result.Peaks, peak => Assert.Equal(8 * GaussianArea, peak.Area!.Value, 0.01));
    }

    [Theory]
    [InlineData("", new double[] { 200, 500, 800 })]
    [InlineData(""", "minSnr": 50""", new double[] { 200, 800 })]
    [InlineData(""", "minRelativeHeight": 0.01""", new double[] { 200, 800 })]
    [InlineData(""", "maxPeaks": 1""", new double[] { 800 })]
    public void Limits_keep_the_tallest(string settings, double[] expected) =>
        Assert.Equal(
            expected, Peaks(settings).Run(Bench.Spectrum(Three, 0, 0.5)).Peaks.Select(peak => Math.Round(peak.Position)));

    [Fact]
    public void Ripples_below_the_least_prominence_count_as_part_of_their_band()
    {
        var band = new TrueLine(500, 1, 100);
        var spectrum = Bench.Spectrum([.. X.Select(x => band.Gaussian(x) * (1 + (0.02 * Math.Sin(x / 2))))], 0, 0.5);
        Assert.True(Peaks("").Run(spectrum).Peaks.Count > 1);
        var peak = Assert.Single(Peaks(""", "minRelativeProminence": 0.05""").Run(spectrum).Peaks);
        Assert.Equal(100 * GaussianArea, peak.Area!.Value, 0.3);
    }

    [Fact]
    public void The_zigzag_that_Fourier_interpolation_leaves_is_no_row_of_peaks()
    {
        double[] y = [.. Enumerable.Range(0, 1000).Select(i => double.SinPi((i - 500.3) / 1.1) / (i - 500.3))];
        Assert.Equal(500.3, Assert.Single(Peaks("").Run(Bench.Spectrum(y.WithNoise(1e-3, 1))).Peaks).Position, 0.3);
    }

    [Fact]
    public void A_square_top_is_not_overshot()
    {
        double[] y = [.. X.Select(x => x is > 400 and < 420 ? 1 - ((x - 400) / 1000) : 0.02)];
        Assert.InRange(Assert.Single(Peaks("").Run(Bench.Spectrum(y.WithNoise(1e-4, 1))).Peaks).Height!.Value, 0.98, 1.13);
    }

    [Fact]
    public void After_deconvolution_a_doublet_is_two_peaks_without_lobes()
    {
        var bench = Bench.Stages("""{ "type": "tikhonov", "shape": "gaussian", "fwhm": 25 }, { "type": "peaks" }""");
        var y = Synthetic.Gaussians(X, new(490, 1, 25), new(510, 1, 25));
        Assert.All(Enumerable.Range(0, 10), seed =>
            Assert.Equal(2, bench.Run(Bench.Spectrum(y.WithNoise(0.001, 7919 * seed), 0, 0.5)).Peaks.Count));
    }

    [Fact]
    public void Negative_peaks_are_found_when_asked_for()
    {
        var spectrum = Bench.Spectrum(Synthetic.Gaussians(X, new(200, 1, 8), new(224, -2, 8)).WithNoise(0.001, 1), 0, 0.5);
        Assert.Equal([1], Areas(Peaks("").Run(spectrum)));
        Assert.Equal([-2], Areas(Peaks(""", "polarity": "negative" """).Run(spectrum)));
        Assert.Equal([1, -2], Areas(Peaks(""", "polarity": "both" """).Run(spectrum)));

        static IEnumerable<double> Areas(Result result) =>
            result.Peaks.Select(peak => Math.Round(peak.Area!.Value / (8 * GaussianArea), 2));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.005)]
    public void The_second_derivative_shows_a_shoulder(double noise)
    {
        var spectrum = Bench.Spectrum(Synthetic.Gaussians(X, new(400, 1, 20), new(418, 0.5, 20)).WithNoise(noise, 1), 0, 0.5);
        Assert.Single(Peaks("").Run(spectrum).Peaks);
        var peaks = Peaks(""", "detection": "second-derivative" """).Run(spectrum).Peaks;
        Assert.Equal([["overlapped"], ["overlapped", "shoulder"]], peaks.Select(peak => peak.Flags));
        Assert.Equal(418, peaks[1].Position, 3.5);
        Assert.Equal(30 * GaussianArea, peaks.Sum(peak => peak.Area!.Value), 0.3);
    }

    [Fact]
    public void Named_peaks_give_values_and_a_missing_one_gives_null()
    {
        var result = Peaks("""
            , "names": [{ "name": "ester", "position": 803, "tolerance": 5 }, { "name": "acid", "position": 650 }]
            """).Run(Bench.Spectrum(Three, 0, 0.5));
        var ester = Assert.Single(result.Peaks, peak => peak.Name == "ester");
        Assert.Equal(3, result.Values["ester_height"]!.Value, 0.005);
        Assert.Equal((ester.Area, ester.AreaSd), (result.Values["ester_area"], result.Values["ester_area_sd"]));
        Assert.Null(result.Values["acid_area"]);
    }

    [Fact]
    public void An_uncorrected_baseline_is_warned_of_and_the_generic_preset_removes_it()
    {
        var raised = Bench.Spectrum([.. Three.Select(value => value + 5)], 0, 0.5);
        Assert.Contains("measured from zero", Assert.Single(Peaks("").Run(raised).Warnings));
        var result = Bench.Preset("generic").Run(raised);
        Assert.Equal(ResultStatus.Ok, result.Status);
        Assert.Equal([1, 0.02, 3], result.Peaks.Select(peak => Math.Round(peak.Height!.Value, 2)));
    }

    [Fact]
    public void After_the_power_law_widths_are_narrow_and_heights_and_areas_linear()
    {
        var y = Synthetic.Gaussians(X, new(300, 3, 20), new(330, 1, 20), new(800, 2, 20));
        var plain = Peaks("").Run(Bench.Spectrum(y, 0, 0.5)).Peaks;
        var result = Bench.Stages("""{ "type": "power", "exponent": 4 }, { "type": "peaks" }""").Run(Bench.Spectrum(y, 0, 0.5));
        Assert.Equal(16, result.Trace!.Y.Span[1600], 1e-9);
        Assert.Equal(2, result.Peaks[2].Height!.Value, 1e-4);
        Assert.Equal(10, result.Peaks[2].Fwhm!.Value, 0.01);
        Assert.Equal(40 * GaussianArea, result.Peaks[2].Area!.Value, 0.01);
        Assert.Equal(
            plain[0].Area!.Value + plain[1].Area!.Value, result.Peaks[0].Area!.Value + result.Peaks[1].Area!.Value, 1e-6);
        Assert.True(
            Math.Abs(result.Peaks[1].Area!.Value - (20 * GaussianArea)) < Math.Abs(plain[1].Area!.Value - (20 * GaussianArea)));
    }

    [Fact]
    public void A_flat_trace_has_no_peaks_and_a_tiny_one_is_refused()
    {
        Assert.Empty(Peaks("").Run(Bench.Spectrum(new double[100])).Peaks);
        Assert.Contains("at least 5", Peaks("").TryRun(Bench.Spectrum([1, 2, 1])).Error);
    }

    private static Bench Peaks(string settings) => Bench.Stages($$"""{ "type": "peaks" {{settings}} }""");
}

using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Resolution;

public class OddDerivativeTests
{
    private const string Known = """ "shape": "lorentzian", "fwhm": 2.46 """;
    private const string Given = Known + """, "positions": [90, 95.043, 98.487, 102.546, 104.391, 126.531]""";
    private const string Referenced = Given + """, "reference": 126.531""";

    private static readonly double[] X = Synthetic.Grid(-30, 0.05, 1601);

    [Theory]
    [InlineData(512, Given)]
    [InlineData(2048, Referenced)]
    [InlineData(512, Known)]
    [InlineData(2048, Known + """, "order": 5""")]
    [InlineData(2048, """ "isolate": true """)]
    public void A_clean_band_gives_every_position_and_height(int points, string settings)
    {
        var result = Stage(settings).Run(Band(points));
        Assert.Equal(ResultStatus.Ok, result.Status);
        AssertLines(SixLineBand.Lines, result, tolerance: 0.001);
        Assert.All(result.Peaks, peak => Assert.Empty(peak.Flags));
    }

    [Theory]
    [InlineData(2048, 40, Given, 0.035)]
    [InlineData(2048, 40, Referenced, 0.035)]
    [InlineData(512, 20, Given, 0.13)]
    [InlineData(512, 20, Referenced, 0.13)]
    [InlineData(2048, 40, Referenced + """, "cut": 3""", 0.029)]
    [InlineData(512, 20, Referenced + """, "cut": 3""", 0.116)]
    public void A_noisy_band_keeps_the_worst_line_within_its_limit_with_honest_errors(
        int points, double snr, string settings, double limit)
    {
        var bench = Stage(settings);
        var runs = Enumerable.Range(0, 150).Select(seed => bench.Run(Band(points, snr, seed)).Peaks).ToList();
        var worst = SixLineBand.Lines.Select(
            (line, i) => runs.Average(peaks => Math.Abs((peaks[i].Height!.Value / line.Height) - 1))).Max();
        Assert.InRange(worst, 0, limit);

        var covered = runs.SelectMany(peaks => peaks.Zip(SixLineBand.Lines).Take(5))
            .Average(pair => Math.Abs(pair.First.Height!.Value - pair.Second.Height) <= 2 * pair.First.HeightSd ? 1 : 0);
        Assert.InRange(covered, 0.92, 0.98);
    }

    [Fact]
    public void Without_isolation_the_fifth_line_errs_by_about_a_fifth_and_is_flagged()
    {
        var peaks = Stage(Referenced + """, "isolate": false""").Run(Band(2048)).Peaks;
        Assert.InRange(Math.Abs((peaks[4].Height!.Value / 0.55) - 1), 0.17, 0.23);
        Assert.Equal(["overlapped"], peaks[4].Flags);
        Assert.Equal(("d3-first-back", "d3-first-mean"), (peaks[4].Rule, peaks[5].Rule));
    }

    [Fact]
    public void Gaussians_are_read_from_their_outer_second_lobes()
    {
        var y = Synthetic.Gaussians(X, new(0, 1, 2), new(2, 5, 2), new(20, 1, 2));
        var peaks = Stage(""" "shape": "gaussian", "fwhm": 2, "positions": [0, 2], "reference": 20, "isolate": false """)
            .Run(Trace(y)).Peaks;
        Assert.Equal(1.0209, peaks[0].Height!.Value, 2e-4);
        Assert.Equal(1.0008, peaks[1].Height!.Value / 5, 1e-4);
        Assert.Equal(["d3-second-front", "d3-second-back", "d3-second-mean"], peaks.Select(peak => peak.Rule));
    }

    [Theory]
    [InlineData(3, 0.903)]
    [InlineData(5, 0.938)]
    public void Magnitude_lines_are_estimated_from_the_ratio_of_their_lobes(int order, double ratio)
    {
        double[] y =
            [.. X.Select(x => ((1 / new System.Numerics.Complex(1, x)) + (1 / new System.Numerics.Complex(1, x - 8))).Magnitude)];
        var peaks = Stage($$""" "shape": "magnitude", "fwhm": 3.4641, "order": {{order}}, "cut": 30 """).Run(Trace(y)).Peaks;
        Assert.Equal(2, peaks.Count);
        Assert.All(peaks, peak =>
        {
            Assert.Equal(ratio, peak.Height!.Value / Detail(peak, "apparentHeight"), 1e-3);
            Assert.Equal(0.972, 1 / Detail(peak, "apparentHeight"), 3e-3);
            Assert.Equal(($"d{order}-ratio", "estimate"), (peak.Rule, Assert.Single(peak.Flags)));
        });
    }

    [Fact]
    public void A_ratio_keeps_its_absolute_and_apparent_heights_and_its_overlap()
    {
        var peaks = Stage(Given + """, "reference": 98.5""").Run(Band(2048)).Peaks;
        Assert.Equal((1, 0), (peaks[2].Height, peaks[2].HeightSd));
        Assert.Equal(0.11, peaks[4].Height!.Value, 1e-4);
        Assert.Equal(0.11 * 2.46 * Math.PI / 2, peaks[4].Area!.Value, 1e-3);
        Assert.Equal(0.55, Detail(peaks[4], "absoluteHeight"), 1e-3);
        Assert.Equal(SixLineBand.Lines.Sum(line => line.Lorentzian(104.391)), Detail(peaks[4], "apparentHeight"), 2e-3);
        Assert.Equal(1.5, Detail(peaks[4], "overlap"), 1e-3);
    }

    [Theory]
    [InlineData(0.6, "")]
    [InlineData(1.1, "")]
    [InlineData(2, "")]
    [InlineData(1.3, """, "positions": [0, 3, 20]""")]
    public void A_line_of_another_width_is_measured_with_its_own_and_flagged(double factor, string positions)
    {
        TrueLine[] lines = [new(0, 1, 2), new(3, 2, 2 * factor), new(20, 1, 2)];
        var result = Stage(""" "shape": "lorentzian", "fwhm": 2""" + positions)
            .Run(Trace(Synthetic.Lorentzians(X, lines).WithNoise(0.001, 1)));
        AssertLines(lines, result, tolerance: 0.015);
        Assert.Equal(["", "width-differs", ""], result.Peaks.Select(peak => string.Concat(peak.Flags)));
    }

    [Fact]
    public void Widths_that_all_differ_a_little_leave_the_error_bars_honest()
    {
        var bench = Stage(""" "shape": "lorentzian", "fwhm": 2 """);
        var covered = Enumerable.Range(0, 15).SelectMany(seed =>
        {
            var random = new Random(seed);
            TrueLine[] lines =
                [.. Enumerable.Range(0, 8).Select(i => new TrueLine(4 * i, random.Uniform(0.2, 1), random.Uniform(1.7, 2.3)))];
            var peaks = bench.Run(Trace(Synthetic.Lorentzians(X, lines).WithNoise(0.005, seed))).Peaks;
            Assert.Equal(lines.Length, peaks.Count);
            return peaks.Zip(lines, (peak, line) => Math.Abs(peak.Height!.Value - line.Height) <= 2 * peak.HeightSd ? 1 : 0);
        });
        Assert.InRange(covered.Average(), 0.9, 1);
    }

    [Fact]
    public void A_wrong_width_for_all_lines_is_corrected_and_flagged()
    {
        var result = Stage(Given.Replace("2.46", "2", StringComparison.Ordinal)).Run(Band(2048, snr: 400));
        AssertLines(SixLineBand.Lines, result, tolerance: 0.01);
        Assert.All(result.Peaks, peak => Assert.Equal(["width-differs"], peak.Flags));
    }

    [Fact]
    public void A_drifted_line_is_followed_and_an_unlisted_neighbour_is_removed()
    {
        var result = Stage(Known + """, "positions": [95.043, 102.3]""").Run(Band(2048, snr: 400));
        AssertLines([SixLineBand.Lines[1], SixLineBand.Lines[3]], result, tolerance: 0.01);
        Assert.Equal(["moved"], result.Peaks[1].Flags);
        Assert.Contains(result.Notes, note => note.Contains("not among the positions", StringComparison.Ordinal));
    }

    [Fact]
    public void An_absent_line_is_reported_as_zero_and_weak()
    {
        var peak = Assert.Single(Stage(Known + """, "positions": [150]""").Run(Band(2048, snr: 40)).Peaks);
        Assert.Equal(0, peak.Height!.Value, 3 * peak.HeightSd!.Value);
        Assert.Equal(["weak"], peak.Flags);
    }

    [Theory]
    [InlineData(""" "shape": "pseudo-voigt", "fwhm": 2 """, 0.007)]
    [InlineData(""" "shape": "voigt", "fwhm": 2 """, 0.03)]
    [InlineData(""" "isolate": true """, 0.03)]
    public void Mixed_shapes_use_the_fifth_derivative_and_find_their_own_mix(string settings, double tolerance)
    {
        TrueLine[] lines = [new(0, 1, 2), new(2.5, 3, 2), new(20, 1, 2)];
        double[] y = [.. Synthetic.Lorentzians(X, lines)
            .Zip(Synthetic.Gaussians(X, lines), (lorentzian, gaussian) => (0.6 * lorentzian) + (0.4 * gaussian))];
        var result = Stage(settings).Run(Trace(y.WithNoise(0.001, 2)));
        Assert.Equal(lines.Select(line => line.Height), result.Peaks.Select(peak => peak.Height!.Value),
            (a, b) => Math.Abs((b / a) - 1) < tolerance);
        Assert.All(result.Peaks, peak => Assert.Equal("d5-isolated", peak.Rule));
    }

    [Fact]
    public void A_curved_baseline_and_a_descending_uneven_axis_change_nothing()
    {
        double[] x = [.. Enumerable.Range(0, 1500).Select(i => 178 - (128 * Math.Pow(i / 1499.0, 1.1)))];
        double[] y = [.. Synthetic.Lorentzians(x, [.. SixLineBand.Lines])
            .Zip(x, (value, at) => value + 20 - (0.1 * at) + (0.001 * at * at))];
        AssertLines(SixLineBand.Lines, Stage(Known).Run(Bench.Spectrum(x, y)), tolerance: 0.003);
    }

    [Fact]
    public void A_long_crowded_band_with_a_far_weak_line_is_measured_in_groups()
    {
        var random = new Random(3);
        TrueLine[] lines = [.. Enumerable.Range(0, 40)
            .Select(i => new TrueLine(20 + (3 * i) + random.Uniform(-0.5, 0.5), random.Uniform(1, 4), 2)), new(200, 0.02, 2)];
        var y = Synthetic.Lorentzians(Synthetic.Grid(0, 0.1, 2400), lines).WithNoise(0.001, 4);
        var peaks = Stage(""" "shape": "lorentzian", "fwhm": 2 """).Run(Bench.Spectrum(y, 0, 0.1)).Peaks;
        Assert.Equal(
            lines.Select(line => line.Height), peaks.Select(peak => peak.Height!.Value), (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public void A_tailing_line_is_never_passed_as_sound()
    {
        double[] y = [.. X.Select(x => new TrueLine(0, 1, x < 0 ? 2 : 4).Gaussian(x))];
        var peaks = Stage(""" "shape": "gaussian", "fwhm": 2 """).Run(Trace(y.WithNoise(0.001, 5))).Peaks;
        Assert.NotEmpty(peaks);
        Assert.All(peaks, peak => Assert.NotEmpty(peak.Flags));
    }

    [Fact]
    public void Pure_noise_gives_no_lines()
    {
        var bench = Stage(""" "shape": "lorentzian", "fwhm": 0.5 """);
        Assert.All(
            Enumerable.Range(0, 20), seed => Assert.Empty(bench.Run(Trace(new double[X.Length].WithNoise(1, seed))).Peaks));
    }

    [Theory]
    [InlineData(Known + """, "positions": [20]""", "outside the trace")]
    [InlineData(Known + """, "positions": [90, 90.001]""", "too close")]
    [InlineData(Known + """, "reference": 160""", "no line stands out")]
    [InlineData(""" "fwhm": 0.01 """, "check its unit")]
    [InlineData(""" "fwhm": 100 """, "check its unit")]
    public void Settings_that_do_not_fit_the_trace_are_named(string settings, string error) =>
        Assert.Contains(error, Stage(settings).TryRun(Band(2048, snr: 40)).Error, StringComparison.Ordinal);

    [Theory]
    [InlineData(""" "order": 4 """, "3 or 5")]
    [InlineData(""" "shape": "emg" """, "works with these shapes")]
    public void Impossible_settings_are_refused(string settings, string error) =>
        Assert.Contains(error, Assert.Single(Bench.ErrorsOf($$"""{ "type": "oddDerivative", {{settings}} }""")).Message,
            StringComparison.Ordinal);

    internal static Acquisition Band(int points, double snr = double.PositiveInfinity, int seed = 0) =>
        Bench.Spectrum(SixLineBand.Samples(points, snr, seed), SixLineBand.Start, SixLineBand.Step(points));

    private static Bench Stage(string settings) => Bench.Stages($$"""{ "type": "oddDerivative", {{settings}} }""");

    private static Acquisition Trace(double[] y) => Bench.Spectrum(y, X[0], X[1] - X[0]);

    private static double Detail(Peak peak, string name) => peak.Details.Single(detail => detail.Key == name).Value!.Value;

    private static void AssertLines(IReadOnlyList<TrueLine> lines, Result result, double tolerance)
    {
        Assert.Equal(lines.Count, result.Peaks.Count);
        foreach (var (line, peak) in lines.Zip(result.Peaks))
        {
            Assert.Equal(line.Position, peak.Position, tolerance * line.Fwhm);
            Assert.Equal(line.Height, peak.Height!.Value, tolerance * line.Height);
            Assert.Equal(line.Fwhm, peak.Fwhm!.Value, tolerance * line.Fwhm);
        }
    }
}

using System.Text.Json.Nodes;
using SpecStream.Protocol;
using static SpecStream.Pipelines.Tests.Fitting.Fits;

namespace SpecStream.Pipelines.Tests.Fitting;

public class FitStageTests
{
    [TheoryNeeding(Needs.SharedData)]
    [InlineData("nist/Gauss1.dat", "start1")]
    [InlineData("nist/Gauss1.dat", "start2")]
    [InlineData("nist/Gauss2.dat", "start1")]
    [InlineData("nist/Gauss2.dat", "start2")]
    public void Nist_problems_give_the_certified_values_and_standard_deviations(string path, string start)
    {
        var truth = JsonNode.Parse(File.ReadAllText(Repository.SharedData("optical/expected.json")))!.AsArray()
            .Single(entry => (string?)entry!["path"] == path)!["truth"]!;
        double B(int index, string key) => (double)truth["parameters"]![$"b{index}"]![key]!;
        TrueLine Start(int first) => new(B(first + 1, start), B(first, start), B(first + 2, start) * 2 * Math.Sqrt(Math.Log(2)));
        var rows = SharedTable(path, skip: 60);

        var result = Bench.Stages(FitStage("gaussian", [Start(3), Start(6)], """ "baseline": "exponential" """))
            .Run(Bench.Spectrum([.. rows.Select(row => row[1])], [.. rows.Select(row => row[0])]));

        var (details, perFwhm) = (result.Fit!.Details, 1 / (2 * Math.Sqrt(Math.Log(2))));
        (double? Value, double? Sd)[] found =
        [
            (details.Detail("baselineAmplitude"), details.Detail("baselineAmplitudeSd")),
            (details.Detail("baselineRate"), details.Detail("baselineRateSd")),
            .. result.Peaks.SelectMany(peak => new[]
            {
                (peak.Height, peak.HeightSd), (peak.Position, peak.PositionSd), (peak.Fwhm * perFwhm, peak.FwhmSd * perFwhm),
            }),
        ];
        Assert.All(found, (parameter, i) => Assert.Equal(1, parameter.Value!.Value / B(i + 1, "certified"), 1e-6));
        Assert.All(found, (parameter, i) => Assert.Equal(1, parameter.Sd!.Value / B(i + 1, "certified_sd"), 1e-3));
        Assert.Equal((double)truth["residual_sum_of_squares"]!, result.Fit.ChiSquare!.Value, 1e-6);
    }

    [Theory]
    [InlineData(20, 2048)]
    [InlineData(120, 32768)]
    public void A_rough_start_ends_where_the_truth_does(int lines, int points)
    {
        var crowded = Workloads.Crowded(3, lineCount: lines, points: points);
        var rough = Bench.Stages(FitStage("lorentzian", Workloads.RoughStart(crowded.Lines, 1))).Run(crowded.Spectrum());
        var exact = Bench.Stages(FitStage("lorentzian", crowded.Lines)).Run(crowded.Spectrum());

        Assert.Equal(ResultStatus.Ok, rough.Status);
        AssertHeights(crowded.Lines, rough);
        Assert.All(
            rough.Peaks, (peak, i) => Assert.Equal(exact.Peaks[i].Area!.Value, peak.Area!.Value, 0.05 * peak.AreaSd!.Value));
    }

    [Theory]
    [InlineData(1e-12)]
    [InlineData(1e12)]
    public void Starting_heights_may_be_of_any_size(double scale)
    {
        var y = Array.ConvertAll(Synthetic.Lorentzians(X, Three).WithNoise(0.003, 1), value => scale * value);

        var result = Bench.Stages(FitStage("lorentzian", Workloads.RoughStart(Three, 1))).Run(Bench.Spectrum(y));

        AssertHeights([.. Three.Select(line => line with { Height = scale * line.Height })], result);
        Assert.All(result.Peaks, (peak, i) => Assert.Equal(Three[i].Fwhm, peak.Fwhm!.Value, 0.3));
    }

    [Fact]
    public void It_reports_the_statistics_the_values_and_the_overlap()
    {
        var result = Bench.Stages(FitStage("lorentzian", Three)).Run(Noisy(Three));

        var chiSquare = result.Fit!.ChiSquare!.Value;
        Assert.Equal(0.003, result.Noise!.Value, 0.0002);
        Assert.Equal(chiSquare / (1024 - 9), result.Fit.ReducedChiSquare!.Value, 1e-15);
        Assert.Equal((1024 * Math.Log(chiSquare / 1024)) + 18, result.Fit.Aic!.Value, 1e-8);
        Assert.Equal((1024 * Math.Log(chiSquare / 1024)) + (9 * Math.Log(1024)), result.Fit.Bic!.Value, 1e-8);
        Assert.Equal(Math.PI / 2 * 16, result.Values["a_area"]!.Value, 0.15);
        Assert.Equal(result.Peaks[1].PositionSd, result.Values["b_position_sd"]);
        Assert.InRange(result.Peaks[1].Details.Detail("overlap"), 0.4, 0.6);
        Assert.InRange(result.Peaks[2].Details.Detail("overlap"), 0, 0.02);
    }

    [Theory]
    [InlineData("""{ "type": "peaks" }""")]
    [InlineData("""
        { "type": "oddDerivative", "shape": "lorentzian", "fwhm": 16, "positions": [300, 325, 700], "reference": 700 }
        """)]
    public void The_stage_before_can_supply_the_lines(string finder)
    {
        AssertHeights(Three, Bench.Stages($$"""{{finder}}, { "type": "fit", "shape": "lorentzian" }""").Run(Noisy(Three)));
    }

    [Fact]
    public void Parameters_can_be_fixed_and_bounded_and_a_range_limits_the_fit()
    {
        var result = Bench.Stages("""
            { "type": "fit", "shape": "lorentzian", "from": 500, "to": 100, "peaks": [
              { "position": 300.5, "fixed": ["position"] }, { "position": 324, "fwhm": 8, "max": { "fwhm": 10 } } ] }
            """).Run(Noisy(Three));

        Assert.Equal(300.5, result.Peaks[0].Position);
        Assert.True(double.IsNaN(result.Peaks[0].PositionSd!.Value));
        Assert.Equal(10, result.Peaks[1].Fwhm);
        Assert.Contains("at-bound", result.Peaks[1].Flags);
        Assert.Equal(result.Fit!.ChiSquare!.Value / (401 - 5), result.Fit.ReducedChiSquare!.Value, 1e-15);
    }

    [Fact]
    public void A_multiplet_shares_its_spacing_its_ratios_and_its_width()
    {
        TrueLine[] triplet = [new(403, 1.5, 14), new(413, 3, 14), new(423, 1.5, 14)];
        TrueLine[] start = [new(400, 1, 9), new(410, 2, 12), new(420, 1, 10)];
        var stage = FitStage("lorentzian", start, """ "shared": ["position", "height", "fwhm"] """);

        var result = Bench.Stages(stage).Run(Noisy(triplet));

        AssertHeights(triplet, result);
        Assert.Equal(10, result.Peaks[1].Position - result.Peaks[0].Position, 1e-10);
        Assert.Equal(2, result.Peaks[1].Height!.Value / result.Peaks[0].Height!.Value, 1e-12);
        Assert.Equal(result.Peaks[0].Fwhm, result.Peaks[2].Fwhm);
    }

    [Fact]
    public void The_simplex_recovers_from_a_start_that_misses_the_line()
    {
        var spectrum = Bench.Spectrum(Synthetic.Gaussians(X, new TrueLine(500, 1, 10)).WithNoise(0.003, 1));

        var result = Bench.Stages(FitStage("gaussian", [new(470, 1, 8)], """ "optimizer": "nelder-mead" """)).Run(spectrum);

        Assert.Equal(500, result.Peaks[0].Position, 0.05);
        Assert.Contains("started at 470", Assert.Single(result.Warnings));
    }

    [Fact]
    public void Lines_that_cannot_be_told_apart_are_flagged_and_summed()
    {
        TrueLine[] lines = [new(500, 1, 20), new(503, 0.8, 20), new(700, 1, 20)];

        var result = Bench.Stages(FitStage("lorentzian", lines)).Run(Noisy(lines, sigma: 0.01));

        var pair = result.Peaks[0].Details;
        Assert.Equal([true, true, false], result.Peaks.Select(peak => peak.Flags.Contains("unresolved")));
        Assert.Equal(Math.PI / 2 * 36, pair.Detail("groupArea"), 4 * pair.Detail("groupAreaSd"));
        Assert.InRange(pair.Detail("groupAreaSd"), 0.01, 0.5);
    }

    [Fact]
    public void A_line_that_was_left_out_is_reported_with_its_position()
    {
        var result = Bench.Stages(FitStage("lorentzian", Three[..2])).Run(Noisy(Three));

        Assert.Matches(@"unexplained at (69|70)\d", result.Warnings[0]);
    }

    [Theory]
    [InlineData("""{ "position": 5000, "fwhm": 3 }""", "", "lies outside the fitted range")]
    [InlineData("""{ "position": 301 }, { "position": 303 }""", """ "from": 300, "to": 305 """, "6 points cannot determine 8")]
    [InlineData("""{ "position": 300 }""", """ "from": 2000 """, "needs at least 4 points")]
    public void An_impossible_fit_fails_by_name(string peaks, string more, string cause)
    {
        var bench = Bench.Stages($$"""{ "type": "fit", "peaks": [{{peaks}}], {{more}} }""");

        Assert.Contains(cause, bench.TryRun(Noisy(Three)).Error);
    }

    [Theory]
    [InlineData("""{ "name": "a", "position": 1 }, { "name": "a", "position": 2 }""", "2 lines are named")]
    [InlineData("""{ "position": 1, "fixed": ["fwhm"] }""", "fwhm is fixed, but has no value")]
    [InlineData("""{ "position": 1, "min": { "height": 2 }, "max": { "height": 1 } }""", "least height is larger")]
    public void Contradictory_lines_are_refused(string peaks, string message)
    {
        Assert.Contains(message, Assert.Single(Bench.ErrorsOf($$"""{ "type": "fit", "peaks": [{{peaks}}] }""")).Message);
    }
}

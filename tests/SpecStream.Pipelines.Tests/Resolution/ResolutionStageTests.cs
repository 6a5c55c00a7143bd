using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Resolution;

/// <summary>What holds for every stage that resolves overlap.</summary>
public class ResolutionStageTests
{
    public static TheoryData<string> Types => ["oddDerivative", "superimpose", "selfDeconvolve", "tikhonov"];

    [Theory]
    [MemberData(nameof(Types))]
    public void Too_few_points_are_named(string type) =>
        Assert.Contains("at least 16", Stage(type).TryRun(Bench.Spectrum([0, 1, 3, 1, 0])).Error, StringComparison.Ordinal);

    [Theory]
    [MemberData(nameof(Types))]
    public void A_flat_trace_gives_a_warning_and_no_lines(string type)
    {
        var result = Stage(type).Run(Bench.Spectrum([.. Enumerable.Repeat(3.0, 100)]));
        Assert.Equal((ResultStatus.Warning, 0), (result.Status, result.Peaks.Count));
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void The_units_of_x_and_y_do_not_matter(string type)
    {
        var y = SixLineBand.Samples(1024, snr: 200);
        var bench = Bench.Stages($$"""{ "type": "{{type}}" }{{(type == "selfDeconvolve" ? """, { "type": "peaks" }""" : "")}}""");
        var plain = bench.Run(Bench.Spectrum(y)).Peaks;
        var scaled = bench.Run(Bench.Spectrum([.. y.Select(value => value * 1e-12)], 0, 1e6)).Peaks;
        Assert.Equal(6, plain.Count);
        Assert.Equal(
            plain.Select(peak => peak.Position), scaled.Select(peak => peak.Position / 1e6), (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void Odd_traces_give_a_result_or_a_named_failure(string type)
    {
        var random = new Random(1);
        for (var trial = 0; trial < 60; trial++)
        {
            var x = Synthetic.Grid(0, 1, random.Next(16, 300));
            TrueLine[] lines =
                [.. Enumerable.Range(0, random.Next(5))
                    .Select(_ => new TrueLine(random.Uniform(-5, x.Length + 5), random.Uniform(-1, 3), random.Uniform(0.5, 30)))];
            double[] y =
                [.. Synthetic.Lorentzians(x, lines).WithNoise(trial % 2 * 0.01, trial).Select(value => Math.Min(value, 2))];
            var more = trial % 3 == 0 ? "" : $$""", "fwhm": {{random.Uniform(2, 12)}}""";
            var result = Stage(type, more + (trial % 5 == 0 && type is "oddDerivative" ? """, "shape": "magnitude" """ : ""))
                .TryRun(Bench.Spectrum(y));
            Assert.True(
                result.Error is null || result.Error.Contains("fwhm", StringComparison.Ordinal), $"{trial}: {result.Error}");
            Assert.All(result.Peaks, peak => Assert.InRange(peak.Position, 0, x.Length - 1));
        }
    }

    [Theory]
    [InlineData("selfDeconvolve")]
    [InlineData("tikhonov")]
    public void The_reported_noise_is_that_of_the_new_trace(string type)
    {
        var y = Synthetic.Lorentzians(Synthetic.Grid(0, 1, 8000), new TrueLine(200, 1, 12)).WithNoise(0.002, 1);
        var result = Stage(type).Run(Bench.Spectrum(y));
        Assert.Equal(
            1, Math.Sqrt(result.Trace!.Y.ToArray().Skip(1000).Average(value => value * value)) / result.Noise!.Value, 0.1);
    }

    [Theory]
    [InlineData("selfDeconvolve", "")]
    [InlineData("tikhonov", "")]
    [InlineData("selfDeconvolve", """{ "type": "crop", "from": -5, "to": 5 },""")]
    [InlineData("tikhonov", """{ "type": "crop", "from": -5, "to": 5 },""")]
    public void A_peaks_stage_afterwards_finds_the_lines_and_no_side_lobes(string type, string between)
    {
        var doublet = new Doublet(IsGaussian: false, 0.7, HeightRatio: 0.5);
        var bench =
            Bench.Stages($$"""{ "type": "{{type}}", "shape": "lorentzian", "fwhm": 1 }, {{between}} { "type": "peaks" }""");
        for (var seed = 0; seed < 5; seed++)
        {
            var positions = bench.Run(TikhonovTests.Trace(doublet, seed)).Peaks.Select(peak => peak.Position);
            Assert.Equal([0, 0.7], positions, (a, b) => Math.Abs(a - b) < 0.04);
        }
    }

    [Fact]
    public void Ratios_from_the_odd_derivative_can_start_a_fit()
    {
        var bench = Bench.Stages("""{ "type": "oddDerivative", "reference": 98.5 }, { "type": "fit", "shape": "lorentzian" }""");
        var heights = bench.Run(OddDerivativeTests.Band(2048, snr: 400)).Peaks.Select(peak => peak.Height!.Value);
        Assert.Equal(SixLineBand.Lines.Select(line => line.Height), heights, (a, b) => Math.Abs(a - b) < 0.01);
    }

    private static Bench Stage(string type, string more = "") => Bench.Stages($$"""{ "type": "{{type}}"{{more}} }""");
}

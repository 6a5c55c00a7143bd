using SpecStream.Protocol;
using static SpecStream.Pipelines.Tests.Optical.OpticalSpectra;

namespace SpecStream.Pipelines.Tests.Optical;

public class OpticalStageTests
{
    private static readonly double[] Four = [1, 2, 4, 5];

    [Theory]
    [InlineData("", new[] { 0.25, 0.5, 1, 0.25 })]
    [InlineData(""", "method": "area" """, new[] { 0.1, 0.2, 0.4, 0.1 })]
    [InlineData(""", "from": 2, "to": 0""", new[] { 0.5, 1, 2, 0.5 })]
    [InlineData(""", "method": "area", "from": 4""", new[] { 0.4, 0.8, 1.6, 0.4 })]
    [InlineData(""", "method": "snv" """, new[] { -0.70710678119, 0, 1.41421356237, -0.70710678119 })]
    public void Normalize_scales_by_each_method(string settings, double[] expected) =>
        AssertClose(expected, Bench.Stages($$"""{ "type": "normalize"{{settings}} }""").Run(Of(Four, [1, 2, 4, 1], null)).Y());

    [Theory]
    [InlineData("maximum", -1)]
    [InlineData("area", 0)]
    [InlineData("snv", 0.1)]
    public void Normalize_refuses_a_trace_without_signal(string method, double level) => Assert.Contains(
        "cannot be scaled", Bench.Stages($$"""{ "type": "normalize", "method": "{{method}}" }""")
            .TryRun(Of(Four, Four.Select(_ => level), null)).Error);

    [Theory]
    [InlineData("transmittance", 1, "")]
    [InlineData("%transmittance", 100, "")]
    [InlineData("transmittance", 100, "")]
    [InlineData("%reflectance", 100, "")]
    [InlineData(null, 100, """, "input": "percent" """)]
    public void Absorbance_is_the_logarithm_of_the_share_of_light(string? unit, double scale, string settings)
    {
        var result = Bench.Stages($$"""{ "type": "absorbance"{{settings}} }""")
            .Run(Of(Four, [scale, scale / 10, scale / 1000, scale / 2], "nm", unit));

        AssertClose([0, 1, 3, Math.Log10(2)], result.Y());
        Assert.Equal((ResultStatus.Ok, "absorbance"), (result.Status, result.YUnit));
    }

    [Theory]
    [InlineData("absorbance", "cm-1", 1, ResultStatus.Ok)]
    [InlineData("counts", "cm-1", 1, ResultStatus.Ok)]
    [InlineData(null, "nm", 100, ResultStatus.Ok)]
    [InlineData("%transmittance", "nm", 30000, ResultStatus.Warning)]
    public void Absorbance_leaves_other_quantities_alone(string? unit, string xUnit, double scale, ResultStatus status)
    {
        double[] y = [scale, 0.2 * scale, 0.9 * scale, scale];

        var result = Bench.Stages("""{ "type": "absorbance" }""").Run(Of(Four, y, xUnit, unit));

        Assert.Equal(y, result.Y());
        Assert.Equal(status, result.Status);
    }

    [Fact]
    public void Saturated_points_are_named_and_stay_finite()
    {
        var bench = Bench.Stages("""{ "type": "absorbance" }""");

        var result = bench.Run(Of(Four, [0.01, 0, -0.002, 1], "cm-1", "transmittance"));

        AssertClose([2, 2, 2, 0], result.Y());
        Assert.Contains("2 points from 2 to 4", Assert.Single(result.Warnings));
        Assert.Contains("no light", bench.TryRun(Of(Four, new double[4], "cm-1", "transmittance")).Error);
    }

    [Fact]
    public void The_Raman_shift_follows_from_the_laser_of_the_setting_or_the_header()
    {
        var spectrum = Of([1000, 625, 500], [1, 2, 3], "nm");
        var bench = Bench.Stages("""{ "type": "ramanShift" }""");

        var fromHeader = bench.Run(spectrum.With(header => header with { LaserNm = 500 }));
        var fromSetting = Bench.Stages("""{ "type": "ramanShift", "laserNm": 400 }""")
            .Run(spectrum.With(header => header with { LaserNm = 500 }));

        AssertClose([0, 4000, 10000], fromHeader.X());
        Assert.Equal([3, 2, 1], fromHeader.Y());
        Assert.Equal("cm-1", fromHeader.XUnit);
        AssertClose([5000, 9000, 15000], fromSetting.X());
        Assert.Contains("laserNm", Assert.Single(bench.Run(spectrum).Warnings));
    }

    [Theory]
    [InlineData("cm-1")]
    [InlineData(null)]
    public void A_shift_is_not_converted_again(string? unit)
    {
        var result = Bench.Stages("""{ "type": "ramanShift" }""")
            .Run(Of([200, 900, 1800], [1, 2, 3], unit).With(header => header with { LaserNm = 785 }));

        Assert.Equal([200, 900, 1800], result.X());
        Assert.Equal(ResultStatus.Ok, result.Status);
    }

    [Fact]
    public void Despike_keeps_the_order_of_points_and_says_where_it_acted()
    {
        var x = Synthetic.Grid(900, -2, 300);
        var y = new double[300].WithNoise(1, 1);
        y[50] = 80;

        var result = Bench.Stages("""{ "type": "despike" }""").Run(Of(x, y, "cm-1"));

        Assert.Equal(x, result.X());
        Assert.InRange(result.Y()[50], -4, 4);
        Assert.Equal(["despike: removed a spike at 800"], result.Notes);
    }

    [Fact]
    public void Despike_warns_of_more_spikes_than_rays_would_make()
    {
        var y = new double[2000].WithNoise(1, 1).Select((noise, index) => noise + (index % 100 == 50 ? 200 : 0));

        Assert.Contains(
            "20 spikes", Assert.Single(Bench.Stages("""{ "type": "despike" }""").Run(Bench.Spectrum([.. y])).Warnings));
    }

    [Theory]
    [InlineData(0.0, 400)]
    [InlineData(3.0, 1100)]
    public void A_noisy_end_goes_but_strong_bands_of_both_signs_stay(double endNoise, double firstKept)
    {
        var x = Synthetic.Grid(400, 2, 1800);
        var bands = Synthetic.Lorentzians(
            x, [.. Enumerable.Range(0, 12).Select(i => new TrueLine(420 + (55 * i), i % 2 == 0 ? 1 : -1, 8))]);
        var random = new Random(1);

        var result = Bench.Stages("""{ "type": "trimNoise" }""").Run(
            Of(x, x.Zip(bands, (at, y) => y + random.Normal(0.001) + (at < 1100 ? random.Normal(endNoise) : 0)), "cm-1"));

        Assert.InRange(result.X()[0], firstKept, firstKept + 80);
        Assert.Equal(x[^1], result.X()[^1]);
    }
}

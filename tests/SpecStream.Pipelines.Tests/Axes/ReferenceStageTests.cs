using SpecStream.Pipelines.Tests.Nmr;

namespace SpecStream.Pipelines.Tests.Axes;

public class ReferenceStageTests
{
    [Fact]
    public void With_no_settings_the_line_near_zero_moves_there_with_the_peaks_and_later_regions()
    {
        var fid = new SimulatedFid([new(0.08, 0.3, 1), new(3.08, 1, 1)], 40, 20);
        var result = Bench.Preset("nmr", """{ "type": "reference" }, """ + SimulatedFid.Integrate([(2.95, 3.05)]))
            .Run(fid.Acquire(1));
        Assert.Equal(-0.08, result.Values["reference_shift"]!.Value, 1e-4);
        Assert.Equal([0, 3], result.Peaks.Select(peak => peak.Position), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(1, result.Values["r0_area"]!.Value / fid.TrueArea((3.03, 3.13)), 0.005);
    }

    [Theory]
    [InlineData("tallest", -23)]
    [InlineData("nearest", -3)]
    [InlineData("middle", -13)]
    public void The_line_is_picked_on_an_uneven_axis_over_a_pedestal(string pick, double shift)
    {
        var x = Synthetic.Grid(0, 1, 3000).Select(i => 400 + (0.3 * i) + (1e-5 * i * i)).ToArray();
        var y = Synthetic.Gaussians(x, new(1003, 9, 3), new(1013, 9, 3), new(1023, 10, 3), new(700, 90, 3));
        var result = Bench.Stages($$"""{ "type": "reference", "position": 1000, "within": 30, "pick": "{{pick}}" }""")
            .Run(Bench.Spectrum(x, [.. y.WithNoise(0.01, 1).Select(value => value + 50)]));
        Assert.Equal(400 + shift, result.Trace!.X.Span[0], 0.02);
    }

    [Fact]
    public void Without_a_line_the_axis_stays_and_there_is_a_warning()
    {
        var y = Synthetic.Lorentzians(Synthetic.Grid(0, 1, 1000), new TrueLine(300, 100, 10)).WithNoise(0.1, 1);
        var result = Bench.Stages("""{ "type": "reference", "position": 340 }""").Run(Bench.Spectrum(y));
        Assert.Contains("there is no line", Assert.Single(result.Warnings));
        Assert.Null(result.Values["reference_shift"]);
        Assert.Equal(0, result.Trace!.X.Span[0]);
    }
}

using SpecStream.Protocol;
using static SpecStream.Pipelines.Tests.Fourier.Fids;

namespace SpecStream.Pipelines.Tests.Fourier;

public class BoxcarAndBandpassTests
{
    private const string Fft = """{ "type": "fft" }""";
    private const string Automatic = """{ "type": "boxcar" }""";

    [Theory]
    [InlineData(""" "cutSeconds": 0.05 """)]
    [InlineData(""" "cutPeriod": 0.05 """)]
    public void A_FID_is_zero_from_the_cut_on_which_is_timed_from_the_group_delay(string cut)
    {
        var (_, y) = TraceOf($$"""{ "type": "boxcar", {{cut}} }""", Decays(1000, new TrueLine(5, 1, 0)).ToFid(groupDelay: 10));

        Assert.Equal([.. Enumerable.Repeat(1.0, 330), .. new double[670]], y);
    }

    [Fact]
    public void Cutting_a_spectrum_is_cutting_its_FID()
    {
        const string Cut = """{ "type": "boxcar", "cutSeconds": 0.05 }""";
        var fid = Decays(4096, new TrueLine(6, 1, 20)).ToFid();

        var before = TraceOf($"{Cut}, {Fft}", fid);
        var after = TraceOf($"{Fft}, {Cut}", fid);

        Assert.Equal(before.Y, after.Y, (a, b) => Math.Abs(a - b) < 0.05);
        Assert.Equal(1 - Math.Exp(-Math.PI), after.Y.Max() / TraceOf(Fft, fid).Y.Max(), 1e-3);
    }

    [Theory]
    [InlineData($"{Automatic}, {Fft}")]
    [InlineData($"{Fft}, {Automatic}")]
    [InlineData($$"""{ "type": "apodize", "lineBroadeningHz": 0.1 }, {{Automatic}}, {{Fft}}""")]
    [InlineData($$"""{ "type": "apodize", "lineBroadeningHz": 0.1 }, {{Fft}}, {{Automatic}}""")]
    public void The_chosen_cut_halves_the_noise_and_keeps_the_height(string stages)
    {
        var fid = Decays(16384, new TrueLine(6, 1, 12));
        for (var seed = 1; seed <= 4; seed++)
        {
            var trace = TraceOf(stages, fid.ToFid(noise: 0.01, seed));

            Assert.Equal(1, trace.At(6) / (6400 / (Math.PI * 12)), 0.02);
            Assert.InRange(trace.Between(-2, 3).Rms(), 0, 0.5 * 0.01 * Math.Sqrt(16384));
        }
    }

    [Fact]
    public void A_narrow_line_below_the_noise_of_one_point_is_not_cut_away()
    {
        var fid = Decays(16384, new TrueLine(6, 1, 12), new TrueLine(3, 0.004, 0)).ToFid(noise: 0.01);

        var result = Bench.Stages(Automatic).Run(fid);

        Assert.Contains("nothing was cut", Assert.Single(result.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void A_band_on_a_slope_is_denoised_up_to_its_ends()
    {
        var x = Synthetic.Grid(400, 0.5, 3001);
        var truth = x.Select(at => (0.002 * at) + new TrueLine(900, 1, 30).Gaussian(at)).ToArray();

        var (_, y) = TraceOf(Automatic, Bench.Spectrum(truth.WithNoise(0.02, seed: 3), 400, 0.5));

        Assert.InRange(y.Zip(truth, (a, b) => a - b).Rms(), 0, 0.006);
        Assert.Equal(truth, y, (a, b) => Math.Abs(a - b) < 0.025);
    }

    [Theory]
    [InlineData(""" "cutSeconds": 1 """, "give cutPeriod")]
    [InlineData(""" "cutPeriod": 1000 """, "leaves nothing")]
    public void A_cut_that_makes_no_sense_for_the_spectrum_is_named(string cut, string words)
    {
        var result = Bench.Stages($$"""{ "type": "boxcar", {{cut}} }""").TryRun(Bench.Spectrum(new double[100], unit: "nm"));

        Assert.Contains(words, result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_band_pass_takes_the_other_lines_out_of_the_FID()
    {
        var fid = Decays(4096, new TrueLine(5, 1, 2), new TrueLine(8, 100, 2)).ToFid();

        var trace = TraceOf("""{ "type": "bandpass", "from": 6, "to": 4 }""", fid);

        Assert.Equal(Math.Exp(-Math.PI * 2 * 0.3), trace.At(0.3), 1e-4);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20.4)]
    public void A_band_pass_before_or_after_the_transform_leaves_its_band_as_it_was(double delay)
    {
        const string Window = """{ "type": "apodize", "lineBroadeningHz": 0.3 }""";
        const string Band = """{ "type": "bandpass", "from": 6.5, "to": 7.5 }""";
        const string FineFft = """{ "type": "fft", "zeroFill": 16 }""";
        var fid = Decays(4096, new TrueLine(7, 1, 10), new TrueLine(2, 3, 10)).ToFid(groupDelay: delay);
        var whole = TraceOf($"{Window}, {FineFft}", fid);

        string[] orders = [$"{Band}, {Window}, {FineFft}", $"{Window}, {Band}, {FineFft}", $"{Window}, {FineFft}, {Band}"];
        foreach (var stages in orders)
        {
            var (x, y) = TraceOf(stages, fid);

            Assert.Equal([6.5, 7.5], [x[0], x[^1]], (a, b) => Math.Abs(a - b) < 1e-3);
            Assert.Equal(x.Select(at => whole.At(at)), y, (a, b) => Math.Abs(a - b) < 2e-4 * whole.Y.Max());
        }
    }

    [Fact]
    public void A_band_outside_the_spectral_width_is_refused()
    {
        var result = Bench.Stages("""{ "type": "bandpass", "from": 50, "to": 178 }""").TryRun(Decays(64).ToFid());

        Assert.Equal(ResultStatus.Failed, result.Status);
        Assert.Contains("-3 to 13 ppm", result.Error, StringComparison.Ordinal);
    }
}

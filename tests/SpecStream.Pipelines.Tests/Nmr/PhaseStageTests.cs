using System.Numerics;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Nmr;

public class PhaseStageTests
{
    private const string Transform = """{ "type": "apodize" }, { "type": "fft" }""";

    private static readonly Dictionary<string, Func<int, SimulatedFid>> Kinds = new()
    {
        ["routine"] = seed => SimulatedFid.Spread(seed),
        ["large first order"] = seed => SimulatedFid.Spread(seed, mostP1: 1000),
        ["weak lines"] = seed =>
            SimulatedFid.Spread(seed, 20, 400).WithLines((line, _) => line with { Amplitude = 1 }) with { Noise = 2 },
        ["one line"] = seed => SimulatedFid.Spread(seed, 1),
        ["solvent"] = seed => SimulatedFid.Spread(seed).WithLines((line, i) => i == 5 ? line with { Amplitude = 1000 } : line),
        ["solvent out of phase"] = seed =>
            SimulatedFid.Spread(seed)
                .WithLines((line, i) => i == 5 ? line with { Amplitude = 30, FwhmHz = 8, Phase = 50 * seed } : line),
        ["broad lines"] = seed => SimulatedFid.Spread(seed, 5).WithLines((line, _) => line with { FwhmHz = 40 * line.FwhmHz }),
        ["bad shim"] = seed =>
            SimulatedFid.Spread(seed) with { Distortion = (value, t) => value / Complex.Sqrt(new Complex(1, t / 300.0)) },
        ["crowded"] = seed => SimulatedFid.Spread(seed, 200).WithLines((line, _) => line with { FwhmHz = 3 * line.FwhmHz }),
    };

    [Theory]
    [InlineData("routine", 0.2)]
    [InlineData("large first order", 0.3)]
    [InlineData("weak lines", 12)]
    [InlineData("one line", 1)]
    [InlineData("solvent", 1)]
    [InlineData("solvent out of phase", 1)]
    [InlineData("broad lines", 3)]
    [InlineData("bad shim", 3)]
    [InlineData("crowded", 4)]
    public void Automatic_phase_finds_the_true_angles_without_a_warning(string kind, double degrees)
    {
        var bench = Bench.Stages(Transform + """, { "type": "phase" }""");
        for (var seed = 1; seed <= 4; seed++)
        {
            var fid = Kinds[kind](seed);
            var result = bench.Run(fid.Acquire(seed));
            Assert.All(fid.PhasesLeft(result), left => Assert.InRange(left, -degrees, degrees));
            Assert.Empty(result.Warnings);
        }
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void A_solvent_with_few_other_lines_does_not_hold_the_first_order_at_zero(int count)
    {
        var bench = Bench.Stages(Transform + """, { "type": "phase" }""");
        for (var seed = 1; seed <= 8; seed++)
        {
            var fid = SimulatedFid.Spread(seed, count).WithLines((line, i) => i == 0 ? line with { Amplitude = 1000 } : line);
            Assert.All(fid.PhasesLeft(bench.Run(fid.Acquire(seed))), left => Assert.InRange(left, -5, 5));
        }
    }

    [Fact]
    public void A_weak_line_far_from_the_others_gets_a_warning()
    {
        FidLine[] lines = [new(0, 1.5, 2), new(0.7, 1.5, 2), new(1.8, 1.5, 2), new(2.5, 1.5, 2), new(11, 0.6, 2)];
        Assert.Contains("so weak", Assert.Single(WarningsOf(new SimulatedFid(lines, 40, 400) { Noise = 2 })));
    }

    [Fact]
    public void Faint_lines_that_ask_for_a_large_first_order_are_not_outvoted_in_silence()
    {
        var fid = new SimulatedFid([new(2, 30, 2), new(3, 0.8, 2), new(7, 0.8, 2), new(7.5, 0.8, 2)], 40, 200) { Noise = 2 };
        Assert.Contains("a quite different phase", Assert.Single(WarningsOf(fid)));
    }

    [Fact]
    public void Very_broad_lines_get_a_warning_unless_there_is_only_one()
    {
        var fid = new SimulatedFid([new(3, 1, 400), new(7, 0.8, 400)], 40, 20);
        Assert.Contains("so broad", Assert.Single(WarningsOf(fid)));
        Assert.Empty(WarningsOf(fid with { Lines = [fid.Lines[0]] }));
    }

    [Fact]
    public void Lines_of_both_signs_keep_them_and_most_point_up()
    {
        for (var seed = 0; seed < 4; seed++)
        {
            var fid = SimulatedFid.Spread(seed)
                .WithLines((line, i) => i % 3 == 0 ? line with { Amplitude = -line.Amplitude } : line);
            var result = Bench.Preset("nmr").Run(fid.Acquire(seed));
            Assert.Equal(
                fid.Lines.Select(line => Math.Sign(line.Amplitude)), result.Peaks.Select(peak => Math.Sign(peak.Height!.Value)));
            Assert.All(fid.PhasesLeft(result), left => Assert.InRange(left, -0.3, 0.3));
        }
    }

    [Fact]
    public void Signs_that_arrive_phased_are_not_turned_over()
    {
        var fid = SimulatedFid.Spread(3).WithLines((line, i) => i % 3 == 0 ? line : line with { Amplitude = -line.Amplitude });
        fid = fid with { P0 = 0, P1 = 0 };
        Assert.All(fid.PhasesLeft(Bench.Preset("nmr").Run(fid.Acquire(3))), left => Assert.InRange(left, -0.3, 0.3));
    }

    [Fact]
    public void Manual_angles_follow_the_formula_even_after_a_crop()
    {
        const string cropped = Transform + """, { "type": "crop", "from": 0, "to": 3 }""";
        var fid = (SimulatedFid.Spread(1) with { Points = 512 }).Acquire(1);
        var before = Bench.Stages(cropped).Run(fid).Trace!;
        var after = Bench.Stages(cropped + """, { "type": "phase", "p0": 30, "p1": -70 }""").Run(fid).Trace!;
        for (var i = 0; i < before.X.Length; i++)
        {
            var turn = Complex.FromPolarCoordinates(1, double.DegreesToRadians(30 - (70 * (before.X.Span[i] - 5) / 16)));
            var expected = new Complex(before.Y.Span[i], before.Imag.Span[i]) * turn;
            Assert.InRange((expected - new Complex(after.Y.Span[i], after.Imag.Span[i])).Magnitude, 0, 1e-9);
        }
    }

    [Theory]
    [InlineData(0, 0, true)]
    [InlineData(40, -30, false)]
    public void A_processed_spectrum_is_phased_only_if_it_needs_it(double p0, double p1, bool unchanged)
    {
        var fid = SimulatedFid.Spread(2) with { P0 = p0, P1 = p1 };
        var trace = Bench.Stages(Transform).Run(fid.Acquire(2)).Trace!;
        var header = new AcquisitionHeader { Kind = AcquisitionKind.Spectrum, X = trace.X.ToArray() };
        var result = Bench.Stages("""{ "type": "phase" }""").Run(Acquisition.FromComplex(header, trace.Y.Span, trace.Imag.Span));
        Assert.Equal(unchanged, result.Trace!.Y.Span.SequenceEqual(trace.Y.Span));
        Assert.All(fid.PhasesLeft(result), left => Assert.InRange(left, -0.3, 0.3));
    }

    [Fact]
    public void A_real_spectrum_passes_automatic_phase_and_fails_manual_phase()
    {
        double[] y = [1, 5, 2, 0];
        Assert.Equal(y, Bench.Stages("""{ "type": "phase" }""").Run(Bench.Spectrum(y)).Trace!.Y.ToArray());
        Assert.Contains("no imaginary part", Bench.Stages("""{ "type": "phase", "p0": 9 }""").TryRun(Bench.Spectrum(y)).Error);
    }

    [Fact]
    public void Noise_alone_and_lines_of_random_phase_get_a_warning()
    {
        var random = new Random(1);
        var scrambled = SimulatedFid.Spread(1, 40).WithLines((line, _) => line with { Phase = random.Uniform(-180, 180) });
        Assert.Contains("give p0 and p1", Bench.Preset("nmr").Run(scrambled.Acquire(1)).Warnings[0]);
        Assert.Contains("no line stands out", Bench.Preset("nmr").Run(new SimulatedFid([]).Acquire(1)).Warnings[0]);
    }

    [Fact]
    public void Angles_with_automatic_mode_are_refused() =>
        Assert.Contains(
            "takes no angles", Assert.Single(Bench.ErrorsOf("""{ "type": "phase", "mode": "auto", "p1": 3 }""")).ToString());

    private static IReadOnlyList<string> WarningsOf(SimulatedFid fid) =>
        Bench.Stages(Transform + """, { "type": "phase" }""").Run(fid.Acquire(1)).Warnings;
}

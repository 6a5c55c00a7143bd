using System.Numerics;
using static SpecStream.Pipelines.Tests.Fourier.Fids;

namespace SpecStream.Pipelines.Tests.Fourier;

public class ApodizeStageTests
{
    private static readonly Complex[] Ones = [.. Enumerable.Repeat(Complex.One, 1010)];

    [Theory]
    [InlineData(10, """ "lineBroadeningHz": 15 """, 25)]
    [InlineData(10, """ "lineBroadeningHz": -1 """, 9)]
    [InlineData(0, """ "window": "gaussian", "lineBroadeningHz": 15 """, 15)]
    [InlineData(10, """ "window": "lorentz-to-gauss", "lineNarrowingHz": 10, "lineBroadeningHz": 7 """, 7)]
    [InlineData(10, """ "window": "lorentz-to-gauss", "lineBroadeningHz": 10 """, 10)]
    public void A_line_gets_the_promised_width_and_keeps_its_area(double fwhmHz, string settings, double expectedHz)
    {
        var fid = Decays(2048, new TrueLine(7, 1, fwhmHz)).ToFid();

        var trace = TraceOf($$"""{ "type": "apodize", {{settings}} }, { "type": "fft", "zeroFill": 32 }""", fid);

        Assert.Equal(expectedHz, trace.FwhmHz(), 0.11);
        Assert.Equal(0.5, trace.Y.Average(), 1e-9);
    }

    [Theory]
    [InlineData(""" "sine-bell" """, 1, 0.70711)]
    [InlineData(""" "sine-bell", "shiftDegrees": 0 """, 0, 1)]
    [InlineData(""" "hann" """, 1, 0.5)]
    [InlineData(""" "hann", "lineBroadeningHz": 4.074367 """, 1, 0.5 / Math.E)]
    [InlineData(""" "blackman-harris" """, 1, 0.34401)]
    [InlineData(""" "bessel" """, 1, 0.5625)]
    public void A_taper_runs_from_the_group_delay_to_the_end(string window, double atOrigin, double halfWay)
    {
        var (_, y) = TraceOf($$"""{ "type": "apodize", "window": {{window}} }""", Ones.ToFid(groupDelay: 10));

        Assert.Equal(atOrigin, y[10], 1e-5);
        Assert.Equal(halfWay, y[510], 1e-5);
        Assert.Equal(0, y[^1], 0.005);
    }

    [Theory]
    [InlineData("1H", 400, 100, 0.3)]
    [InlineData("H1", 60, 100, 0.1)]
    [InlineData("13C", 100, 100, 1)]
    [InlineData("31P", 162, 100, 3)]
    [InlineData("113Cd", 89, 100, 3)]
    [InlineData("1H", 400, 2020, 1)]
    public void The_default_broadening_suits_the_nucleus_and_the_length(
        string nucleus, double mhz, double widthHz, double expectedHz)
    {
        var fid = Ones.ToFid().With(header => header with { Nucleus = nucleus, ObserveMHz = mhz, SpectralWidthHz = widthHz });

        var result = Bench.Stages("""{ "type": "apodize" }""").Run(fid);

        Assert.Equal(Math.Exp(-Math.PI * expectedHz / widthHz), result.Trace!.Y.Span[1], 1e-12);
        Assert.Contains($"{expectedHz} Hz", Assert.Single(result.Notes), StringComparison.Ordinal);
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void A_growing_window_warns_and_then_fails()
    {
        Assert.Single(Bench.Stages("""{ "type": "apodize", "lineBroadeningHz": -10 }""").Run(Ones.ToFid()).Warnings);
        var failed = Bench.Stages("""{ "type": "apodize", "lineBroadeningHz": -1e6 }""").TryRun(Ones.ToFid());
        Assert.Contains("narrow the lines less", failed.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(""" "window": "gaussian", "lineBroadeningHz": -1 """, "negative")]
    [InlineData(""" "lineNarrowingHz": 1 """, "lineNarrowingHz")]
    [InlineData(""" "shiftDegrees": 45 """, "shiftDegrees")]
    public void A_setting_that_the_window_cannot_use_is_an_error(string settings, string word) =>
        Assert.Contains(
            word, Assert.Single(Bench.ErrorsOf($$"""{ "type": "apodize", {{settings}} }""")).Message, StringComparison.Ordinal);
}

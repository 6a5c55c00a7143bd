using System.Text.Json;
using SpecStream.Protocol;
using static SpecStream.Pipelines.Tests.Optical.OpticalSpectra;

namespace SpecStream.Pipelines.Tests.Optical;

public class CorrectTests
{
    private static readonly double[] X = [400, 410, 420, 430, 440];
    private static readonly double[] Dark = [10, 11, 12, 13, 14];
    private static readonly double[] Reference = [110, 211, 412, 213, 114];
    private static readonly double[] Sample = [60, 61, 52, 213, 24];
    private static readonly double[] Ratio = [0.5, 0.25, 0.1, 1, 0.1];

    [Fact]
    public void Tagged_blanks_correct_what_follows_even_after_a_restart()
    {
        var bench = Bench.Stages("""{ "type": "correct" }""");
        Assert.Contains("no dark yet", bench.TryRun(Of(X, Sample, "nm")).Error);

        bench.Run(Blank("dark", Dark));
        AssertClose([50, 50, 40, 200, 10], bench.Run(Of(X, Sample, "nm")).Y());

        bench.Run(Blank("Reference", Reference));
        bench.Restart();
        var result = bench.Run(Of(X, Sample, "nm"));
        AssertClose(Ratio, result.Y());
        Assert.Equal("transmittance", result.YUnit);
    }

    [Fact]
    public void A_ratio_that_was_asked_for_waits_for_its_reference()
    {
        var bench = Bench.Stages("""{ "type": "correct", "output": "reflectance" }""");
        bench.Run(Blank("dark", Dark));

        Assert.Contains("no reference yet", bench.TryRun(Of(X, Sample, "nm")).Error);
    }

    [Fact]
    public void Files_are_averaged_and_matched_by_x_in_either_order()
    {
        using var folder = new TemporaryFolder();
        var dark = Write(folder, "dark", X, [.. Dark.Select(counts => counts - 3)], [.. Dark.Select(counts => counts + 3)]);
        var reference = Write(folder, "reference", [.. X.Reverse()], [.. Reference.Reverse()]);
        var bench = Bench.Stages($$"""{ "type": "correct", "dark": {{dark}}, "reference": {{reference}} }""");

        AssertClose(Ratio, bench.Run(Of(X, Sample, "nm")).Y());
        AssertClose(Ratio.Reverse(), bench.Run(Of([.. X.Reverse()], Sample.Reverse(), "nm")).Y());
        AssertClose([1, 0], bench.Run(Of([405, 435], [160.5, 13.5], "nm")).Y());
        Assert.Contains("does not cover", bench.TryRun(Of([400, 500], [1, 2], "nm")).Error);
    }

    [Fact]
    public void An_unusable_file_is_an_error_of_the_settings()
    {
        using var folder = new TemporaryFolder();

        var error = Assert.Single(Bench.ErrorsOf($$"""{ "type": "correct", "dark": {{Write(folder, "dark", X, [1, 2])}} }"""));

        Assert.Contains("cannot be used", error.Message);
    }

    [Fact]
    public void Points_without_light_are_dropped_at_the_ends_and_bridged_inside()
    {
        var bench = Bench.Stages("""{ "type": "correct" }""");
        bench.Run(Blank("reference", [0, 200, -1, 200, 100]));

        var result = bench.Run(Of(X, [5, 100, 7, 50, 10], "nm"));

        Assert.Equal(X[1..], result.X());
        AssertClose([0.5, 0.375, 0.25, 0.1], result.Y());
        Assert.Contains("no light at 1", Assert.Single(result.Warnings));
    }

    [Fact]
    public void Swapped_blanks_are_named()
    {
        var bench = Bench.Stages("""{ "type": "correct" }""");
        bench.Run(Blank("dark", Reference));
        bench.Run(Blank("reference", Dark));

        Assert.Contains("swapped", bench.TryRun(Of(X, Sample, "nm")).Error);
    }

    private static Acquisition Blank(string role, double[] y) =>
        Of(X, y, "nm").With(header => header with { Tags = new Dictionary<string, string> { ["role"] = role } });

    /// <summary>Returns the file's path as JSON.</summary>
    private static string Write(TemporaryFolder folder, string name, double[] x, params double[][] spectra)
    {
        var path = folder[name + ".json"];
        File.WriteAllLines(path, spectra.Select(y => JsonSerializer.Serialize(new { kind = "spectrum", x, y })));
        return JsonSerializer.Serialize(path);
    }
}

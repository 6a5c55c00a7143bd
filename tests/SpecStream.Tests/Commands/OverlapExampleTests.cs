using System.Text.Json.Nodes;

namespace SpecStream.Tests.Commands;

/// <summary>The worked examples of docs/choosing-a-method.md, on their real files.</summary>
public class OverlapExampleTests
{
    private const double HzPerPpm = 400.08;

    [FactNeeding(Needs.SharedData)]
    public async Task The_para_proton_of_ethylbenzene_resolves_into_a_triplet_of_triplets()
    {
        var results = await RunAsync("nmr/jcamp-ethylbenzene-spectrum-1h/spectrum.jdx", "ethylbenzene-aromatics.json");
        double[] Hz(string pipeline) =>
            [.. Column(results[pipeline], "position").Where(ppm => ppm < 7.166).Select(ppm => ppm * HzPerPpm)];
        Assert.Equal(3, Hz("as-recorded").Length);

        var lines = Hz("self-deconvolved");
        Assert.Equal(9, lines.Length);
        Assert.All(lines.Chunk(3), triplet => Assert.Equal(0.44, (triplet[2] - triplet[0]) / 2, 0.03));
        Assert.Equal(1.4, (lines[7] - lines[1]) / 2, 0.05);

        // Coupling to two equivalent protons gives 1:2:1, whatever the other couplings do.
        var triplets = Column(results["para-heights"], "height").Chunk(3).ToList();
        Assert.Equal(3, triplets.Count);
        Assert.All(triplets, triplet =>
            Assert.Equal([0.5, 1, 0.5], triplet.Select(height => height / triplet[1]), (a, b) => Math.Abs(a - b) < 0.07));
    }

    [FactNeeding(Needs.SharedData)]
    public async Task Three_methods_agree_on_the_five_peaks_but_for_the_split_of_the_closest_pair()
    {
        var results = await RunAsync("optical/chrom/labsolutions_overlap.txt", "overlapped-chromatogram.json");
        double[] Areas(JsonNode result) =>
            Column(result, "area") is [var first, var second, .. var rest] ? [first + second, .. rest] : [];
        Assert.Equal(3, results.Count);
        Assert.All(results.Values, result =>
        {
            Assert.Equal([13.44, 14.25, 15.70, 16.72, 17.46], Column(result, "position"), (a, b) => Math.Abs(a - b) < 0.1);
            Assert.Equal(Areas(results["perpendicular-drop"]), Areas(result), (a, b) => Math.Abs((b / a) - 1) < 0.08);
        });
    }

    private static double[] Column(JsonNode result, string name) =>
        [.. result["peaks"]!.AsArray().Select(peak => (double)peak![name]!)];

    private static async Task<Dictionary<string, JsonNode>> RunAsync(string file, string example)
    {
        var run = await Cli.RunAsync("process", Repository.SharedData(file), "--pipeline",
            Repository.File($"config/examples/{example}"), "--format", "json");
        Assert.Equal(0, run.ExitCode);
        return run.JsonLines.ToDictionary(result => (string)result["pipeline"]!);
    }
}

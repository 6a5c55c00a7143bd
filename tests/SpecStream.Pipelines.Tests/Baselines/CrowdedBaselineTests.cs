using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Baselines;

public class CrowdedBaselineTests
{
    private const string Bare = """{ "type": "baseline" }""";
    private const string Stiff = """{ "type": "baseline", "method": "arpls", "smoothness": 400 }""";
    private static readonly double[] X = Synthetic.Grid(0, 1, 2000);

    [Theory]
    [InlineData(Bare, 1)]
    [InlineData(Stiff, 2)]
    public void Crowded_bands_whose_valleys_reach_a_line_keep_their_area(string stage, int seed)
    {
        var bands = Synthetic.Gaussians(X, [.. Lines(seed).Where((_, i) => i % 6 != 5)]);
        var y = bands.Select((band, i) => band + 2 + (0.001 * i)).ToArray().WithNoise(0.002, seed);

        var result = Bench.Stages(stage).Run(Bench.Spectrum(y));

        Assert.Equal(1, result.Trace!.Y.ToArray().Sum() / bands.Sum(), 0.015);
        Assert.Contains("straight line", Assert.Single(result.Notes));
        Assert.Equal(ResultStatus.Ok, result.Status);
    }

    [Theory]
    [InlineData(Bare, 1)]
    [InlineData(Stiff, 2)]
    public void A_baseline_that_climbs_into_a_cluster_gives_a_warning(string stage, int seed)
    {
        var y = Synthetic.Lorentzians(X, Lines(seed)).WithNoise(0.005, seed);
        Assert.Contains("crowded", Assert.Single(Bench.Stages(stage).Run(Bench.Spectrum(y)).Warnings));
    }

    [Theory]
    [InlineData(1000, 700)]
    [InlineData(0, 1200)]
    public void Without_noise_a_curved_background_leaves_no_false_peaks_and_a_tiny_line_stays(double centre, double width)
    {
        var lines = Synthetic.Gaussians(X, new(400, 1, 20), new(900, 0.5, 30), new(1500, 0.002, 15));
        var y = X.Select((x, i) => lines[i] + (2 * Math.Exp(-Math.Pow((x - centre) / width, 2)))).ToArray();

        var result = Bench.Stages(Bare + """, { "type": "peaks" }""").Run(Bench.Spectrum(y));

        Assert.Equal([400, 900, 1500], result.Peaks.Select(peak => Math.Round(peak.Position)));
        Assert.Equal(ResultStatus.Ok, result.Status);
    }

    private static TrueLine[] Lines(int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, 23).Select(i => new TrueLine(230 + (70 * i), 0.2 + random.NextDouble(), 45))];
    }
}

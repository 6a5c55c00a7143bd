using System.Text.Json;
using System.Text.Json.Nodes;

namespace SpecStream.Tests.Export;

public sealed class JcampTests : IDisposable
{
    private static readonly double[] Y = [.. new double[40].WithNoise(1, seed: 1).Select((y, i) => y * Math.Pow(10, i - 20))];

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("ppm", "nmr", -0.013, 1)]
    [InlineData("cm-1", "raman", 1.7, 3)]
    [InlineData("nm", "uv-vis", double.NaN, 1)]
    public async Task Spectra_read_back_as_they_were(string unit, string technique, double step, int count)
    {
        double[] x = [.. Y.Select((_, i) => 9 + (double.IsNaN(step) ? 0.1 * i * i : step * i))];
        var spectrum = new { kind = "spectrum", id = "a\n##END= $$ é", technique, axis = new { unit }, x, y = Y };

        var results = await ReadBack(Enumerable.Repeat(spectrum, count));

        Assert.Equal(count, results.Count);
        Assert.All(results, result =>
        {
            Assert.Equal(unit, (string?)result["xUnit"]);
            Assert.Equal(Y, result["trace"]!["y"].Deserialize<double[]>());
            Assert.Equal(x, result["trace"]!["x"].Deserialize<double[]>()!, (a, b) => Math.Abs(a - b) < 1e-12);
        });
    }

    [Fact]
    public async Task A_stream_is_one_block()
    {
        var chunks = Y.Chunk(10).Select(
            (y, i) => new { kind = "stream", axis = new { start = 0, step = 0.5, unit = "min" }, run = "r", offset = 10 * i, y });

        Assert.Equal(Y, Assert.Single(await ReadBack(chunks))["trace"]!["y"].Deserialize<double[]>());
    }

    [Fact]
    public async Task A_fid_is_refused_since_half_of_it_would_be_lost()
    {
        var run = await Export([new { kind = "fid", spectralWidthHz = 100, real = Y, imag = Y }]);

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains("still a FID", run.Errors);
    }

    private Task<Finished> Export(IEnumerable<object> acquisitions) => Cli.RunAsync(
        "process", _folder.Write("in.jsonl", string.Join('\n', acquisitions.Select(one => JsonSerializer.Serialize(one)))),
        "--pipeline", "none", "--format", "jcamp");

    private async Task<IReadOnlyList<JsonNode>> ReadBack(IEnumerable<object> acquisitions)
    {
        var written = await Export(acquisitions);
        Assert.Equal("", written.Errors);
        Assert.All(written.Output.Split('\n'), line => Assert.True(line.Length <= 80, line));
        var read = await Cli.RunAsync(
            "process", _folder.Write("out.jdx", written.Output), "--pipeline", "none", "--format", "json", "--trace");
        Assert.Equal("", read.Errors);
        return read.JsonLines;
    }
}

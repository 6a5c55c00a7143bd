using System.Text.Json.Nodes;

namespace SpecStream.Tests.Commands;

public sealed class LearnCommandTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task It_writes_the_same_model_twice_and_track_reads_it()
    {
        var spectra = WriteSpectra(new TrueLine(100, 1, 10), new TrueLine(115, 0.5, 12));

        var first = await Cli.RunAsync("learn", spectra, "--pipeline", "none", "--output", _folder["first.json"]);
        await Cli.RunAsync("learn", spectra, "--pipeline", "none", "--output", _folder["model.json"]);
        var pipeline = _folder.Write("track.json", """{ "stages": [{ "type": "track", "model": "model.json" }] }""");
        var tracked = await Cli.RunAsync("process", spectra, "--pipeline", pipeline, "--format", "json");

        var text = await File.ReadAllTextAsync(_folder["model.json"]);
        Assert.Equal((0, ""), (first.ExitCode, first.Output));
        Assert.Contains("wrote 2 lines from 4 spectra", first.Errors);
        Assert.Equal(await File.ReadAllTextAsync(_folder["first.json"]), text);
        Assert.Equal((1, "gaussian"), ((int)JsonNode.Parse(text)!["formatVersion"]!, (string?)JsonNode.Parse(text)!["shape"]));
        Assert.Equal(0.5, (double)tracked.JsonLines[3]["values"]!["line_115_height"]!, 0.01);
    }

    [Fact]
    public async Task Spectra_without_lines_give_no_model()
    {
        var finished = await Cli.RunAsync("learn", WriteSpectra(), "--pipeline", "none", "--output", _folder["model.json"]);

        Assert.Equal(1, finished.ExitCode);
        Assert.Contains("the spectra show no lines", finished.Errors);
        Assert.False(File.Exists(_folder["model.json"]));
    }

    private string WriteSpectra(params TrueLine[] lines)
    {
        var x = Synthetic.Grid(0, 1, 300);
        for (var seed = 1; seed <= 4; seed++)
        {
            var rows = x.Zip(Synthetic.Gaussians(x, lines).WithNoise(0.003, seed), (at, y) => $"{at},{y}\n");
            _folder.Write($"spectra/{seed}.csv", "x,y\n" + string.Concat(rows));
        }

        return _folder["spectra"];
    }
}

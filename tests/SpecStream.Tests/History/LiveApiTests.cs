using System.Net.Http.Json;
using System.Text.Json.Nodes;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.History;

public sealed class LiveApiTests
{
    private const int Points = 8192;
    private const string Trace = "/api/v1/instruments/ir/pipelines/main/trace";
    private const string Fitting = """
        "pipelines": { "main": { "stages": [
          { "type": "fit", "shape": "gaussian", "peaks": [{ "name": "band", "position": 41, "height": 9, "fwhm": 7 }] }] } },
        """;

    private static readonly byte[] Spectrum = Wire.Spectrum(
        """ "technique": "ir", "axis": { "start": 0, "step": 1, "unit": "cm-1" }, "tags": { "simulated": "true" } """,
        points: Points);

    [Fact]
    public async Task The_trace_is_thinned_until_zoomed_has_its_fit_and_downloads_in_full()
    {
        using var daemon = await DaemonProcess.StartAsync(Fitting);
        await daemon.ResultAsync("ir", Spectrum);
        var sent = Wire.OneLine(points: Points).Select(y => (double)(float)y).ToList();

        var whole = (await daemon.Http.GetFromJsonAsync<JsonNode>($"{Trace}?points=200"))!;
        var part = (await daemon.Http.GetFromJsonAsync<JsonNode>($"{Trace}?points=200&from=60&to=20"))!;
        var csv = (await daemon.Http.GetStringAsync($"{Trace}?format=csv")).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var jcamp = daemon.Folder.Write("trace.jdx", await daemon.Http.GetStringAsync($"{Trace}?format=jcamp"));

        Assert.Equal((true, true, false), ((bool)whole["descends"]!, (bool)whole["thinned"]!, (bool)part["thinned"]!));
        Assert.InRange(Numbers(whole["y"]).Count, 100, 200);
        Assert.Equal(sent.Max(), Numbers(whole["y"]).Max());
        Assert.Equal(sent[19..62], Numbers(part["y"]));
        Assert.Equal(10, Numbers(part["fit"]!["lines"]![0]!["y"]).Max(), 0.02);
        Assert.All(Numbers(part["fit"]!["residual"]), residual => Assert.InRange(residual, -0.05, 0.05));
        Assert.Equal(("x (cm-1),y,fit,residual", Points + 1), (csv[0].TrimEnd(), csv.Length));
        var reread = await Cli.RunAsync("process", jcamp, "--pipeline", "none", "--format", "json", "--trace");
        Assert.Equal(sent, Numbers(reread.JsonLines[0]["trace"]!["y"]));
    }

    [Fact]
    public async Task Events_follow_the_instruments_end_with_the_daemon_and_stored_ones_outlast_it()
    {
        using var daemon = await DaemonProcess.StartAsync(Fitting);
        using var events = new StreamReader(await daemon.Http.GetStreamAsync("/api/v1/events"));
        async Task<JsonNode> UntilAsync(string state)
        {
            while (await events.ReadLineAsync().WaitAsync(Cli.Patience) is { } line)
            {
                if (line.Length > 0 && JsonNode.Parse(line["data: ".Length..])!["instruments"] is JsonArray and [var only]
                    && only.Text("state") == state)
                {
                    return only!;
                }
            }

            throw new EndOfStreamException();
        }

        await daemon.ResultAsync("ir", Spectrum);
        await UntilAsync("live");
        await daemon.PostAsync("ir", "{ nonsense"u8.ToArray());
        Assert.StartsWith("rejected: ", (await UntilAsync("failing"))["lastError"].Text("message"));
        await daemon.ResultAsync("ir", Spectrum);
        await UntilAsync("live");

        // A stream that was cut off, and not ended, would throw.
        Assert.Equal(0, await daemon.Server.TerminateAsync());
        await events.ReadToEndAsync();
        await daemon.StartAsync();
        var stored = (await daemon.Http.GetFromJsonAsync<JsonNode>("/api/v1/instruments"))!["instruments"]![0]!;
        using var trace = await daemon.Http.GetAsync(Trace);

        Assert.Equal(
            ("stale", true, 2), (stored.Text("state"), (bool)stored["simulated"]!, stored["pipelines"]![0].Number("sequence")));
        Assert.Equal(404, (int)trace.StatusCode);
    }

    private static List<double> Numbers(JsonNode? list) => [.. list!.AsArray().Select(number => (double)number!)];
}

using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using SpecStream.Configuration;
using SpecStream.Protocol;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.Monitoring;

public sealed partial class ExampleTests
{
    public static TheoryData<string> Configs =>
        [.. Directory.GetFiles(Repository.File("config/examples"), "*.json").Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(Configs))]
    public void Every_example_is_a_valid_config(string name) => Assert.NotEmpty(DaemonConfig.Load(Example(name)).Pipelines.All);

    [Fact]
    public void Telegraf_subscribes_to_the_values_topic() =>
        Assert.Contains($"topics = [\"{Topics.Values("+", "+")}\"]", File.ReadAllText(Example("telegraf.conf")));

    [Fact]
    public async Task Every_metric_that_grafana_queries_exists()
    {
        using var daemon = await StartAsync("chromatography.json");
        var y = Synthetic.Gaussians(Synthetic.Grid(0, 0.01, 1000), new(4.2, 2, 0.1), new(6.5, 98, 0.1)).WithNoise(0.005, seed: 1);
        var header = """ "kind": "spectrum", "axis": { "start": 0, "step": 0.01, "unit": "min" } """;
        var result = await daemon.ResultAsync("hplc-1", Wire.Frame(header, y));
        Assert.Equal(2, result["alarms"]![0].Number("value"), 0.05);

        var served = MetricName().Matches(await daemon.Http.GetStringAsync("/metrics"));
        var queried = MetricName().Matches(File.ReadAllText(Repository.File("config/grafana/specstream.json")));

        Assert.NotEmpty(queried);
        Assert.Subset(served.Select(name => name.Value).ToHashSet(), queried.Select(name => name.Value).ToHashSet());
    }

    [FactNeeding(Needs.SharedData)]
    public async Task The_enzyme_run_gives_its_curve_in_mM_and_one_alarm()
    {
        using var daemon = await StartAsync("enzyme-kinetics.json");
        using var viewer = await MqttPeer.ConnectAsync(daemon.Mqtt);
        var run = Repository.SharedData("nmr/varian-pgi-kinetics-31p");
        await Cli.RunAsync("send", run, "--to", daemon.Tcp.OriginalString, "--instrument", "nmr-1");

        var results = await viewer.TakeAsync(24, "/result");

        double[] Column(string name) => [.. results.Select(result => (double)result["values"]![name]!)];
        Assert.All(results, result => Assert.Equal(("ok", "mM"), ((string?)result["status"], (string?)result["units"]!["g6p"])));

        // The reference integrals give 0.8 mM at first, and 6.0 mM over the last twelve.
        Assert.Equal(0.8, Column("g6p")[0], 2 * Column("g6p_sd")[0]);
        Assert.Equal(6.0, Column("g6p")[12..].Average(), 0.2);

        // The total is constant, so its scatter is a test of the error bars.
        var total = Column("sugars");
        Assert.InRange(
            Math.Sqrt(total.Sum(one => Math.Pow(one - total.Average(), 2)) / 23) / Column("sugars_sd").Average(), 0.7, 1.3);
        Assert.Single(results.SelectMany(result => result["alarms"]?.AsArray() ?? []));
        Assert.StartsWith("enough-product raised", (await viewer.FirstAsync("/alarm")).Text("message"));
    }

    private static string Example(string name) => Repository.File($"config/examples/{name}");

    [GeneratedRegex(@"specstream_\w+")]
    private static partial Regex MetricName();

    private static Task<DaemonProcess> StartAsync(string example)
    {
        var config = JsonNode.Parse(
            File.ReadAllText(Example(example)), null, new() { CommentHandling = JsonCommentHandling.Skip });
        return DaemonProcess.StartAsync($"\"pipelines\": {config!["pipelines"]}");
    }
}

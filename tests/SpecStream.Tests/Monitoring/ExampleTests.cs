using System.Text.RegularExpressions;
using SpecStream.Configuration;
using SpecStream.Protocol;

namespace SpecStream.Tests.Monitoring;

public sealed partial class ExampleTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public static TheoryData<string> Configs =>
        [.. Directory.GetFiles(Repository.File("config/examples"), "*.json").Select(path => Path.GetFileName(path))];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Configs))]
    public void Every_example_is_a_valid_config(string name) => Assert.NotEmpty(DaemonConfig.Load(Example(name)).Pipelines.All);

    [Fact]
    public void Telegraf_subscribes_to_the_values_topic() =>
        Assert.Contains($"topics = [\"{Topics.Values("+", "+")}\"]", File.ReadAllText(Example("telegraf.conf")));

    [Fact]
    public async Task Every_metric_that_grafana_queries_exists()
    {
        await using var daemon = await StartAsync("chromatography.json");
        var y = Synthetic.Gaussians(Synthetic.Grid(0, 0.01, 1000), new(4.2, 2, 0.1), new(6.5, 98, 0.1)).WithNoise(0.005, seed: 1);
        var header = new AcquisitionHeader { Kind = AcquisitionKind.Spectrum, Axis = new Axis { Start = 0, Step = 0.01, Unit = "min" } };
        await daemon.SendAsync(_folder.Write("run.sps", Frame.Encode(Acquisition.FromReal(header, y))), "hplc-1");
        Assert.Equal(2, (double)(await daemon.StoredAsync("alarms", "alarm_json", 1))[0]["value"]!, 0.05);

        using var client = new HttpClient();
        var served = MetricName().Matches(await client.GetStringAsync(new Uri(daemon.Listeners["http"] + "/metrics")));
        var queried = MetricName().Matches(File.ReadAllText(Repository.File("config/grafana/specstream.json")));

        Assert.NotEmpty(queried);
        Assert.Subset(served.Select(name => name.Value).ToHashSet(), queried.Select(name => name.Value).ToHashSet());
    }

    [FactNeeding(Needs.SharedData)]
    public async Task The_enzyme_run_gives_its_curve_in_mM_and_one_alarm()
    {
        await using var daemon = await StartAsync("enzyme-kinetics.json");
        await daemon.SendAsync(Repository.SharedData("nmr/varian-pgi-kinetics-31p"), "nmr-1");

        var results = await daemon.StoredAsync("results", "result_json", 24);

        double[] Column(string name) => [.. results.Select(result => (double)result["values"]![name]!)];
        Assert.All(results, result => Assert.Equal(("ok", "mM"), ((string?)result["status"], (string?)result["units"]!["g6p"])));

        // The reference integrals give 0.8 mM at first, and 6.0 mM over the last twelve.
        Assert.Equal(0.8, Column("g6p")[0], 2 * Column("g6p_sd")[0]);
        Assert.Equal(6.0, Column("g6p")[12..].Average(), 0.2);

        // The total is constant, so its scatter is a test of the error bars.
        var total = Column("sugars");
        Assert.InRange(Math.Sqrt(total.Sum(one => Math.Pow(one - total.Average(), 2)) / 23) / Column("sugars_sd").Average(), 0.7, 1.3);
        Assert.StartsWith("enough-product raised", Assert.Single(await daemon.AlarmsAsync(1)));
    }

    private static string Example(string name) => Repository.File($"config/examples/{name}");

    [GeneratedRegex(@"specstream_\w+")]
    private static partial Regex MetricName();

    private Task<MonitoredDaemon> StartAsync(string example) => MonitoredDaemon.StartAsync(
        _folder.Write(example, File.ReadAllText(Example(example)).Replace("\"pipelines\"", $"{MonitoredDaemon.FreePorts} \"pipelines\"")));
}

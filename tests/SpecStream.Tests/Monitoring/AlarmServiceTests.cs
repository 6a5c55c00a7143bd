using SpecStream.Monitoring;
using SpecStream.Pipelines.Definition;
using SpecStream.Pipelines.Running;
using SpecStream.Protocol;

namespace SpecStream.Tests.Monitoring;

public sealed class AlarmServiceTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_silence_is_raised_once_and_cleared_by_the_next_acquisition()
    {
        var pipeline = PipelineCompiler.FromJson($$"""{ "stages": [{{Silence("quiet", 60)}}] }""");
        var (alarm, clock, events) = (AlarmCatalog.In(new PipelineSet([pipeline]))[0], new ManualClock(), new List<AlarmEvent>());
        var (watch, start) = (new SilenceWatch([], clock, (_, change) => events.Add(change)), clock.GetUtcNow());

        for (var second = 0; second < 450; second++, clock.Advance(TimeSpan.FromSeconds(1)))
        {
            watch.Look("probe", alarm, count: new[] { 50, 100, 400 }.Count(arrival => arrival <= second));
        }

        Assert.Equal([(161, true), (400, false)], events.Select(change => ((change.Time - start).TotalSeconds, change.Raised)));
    }

    [Fact]
    public async Task A_silence_is_not_raised_again_by_a_restart()
    {
        await using (var first = await MonitoredDaemon.StartAsync(Config(Silence("quiet", 0.1))))
        {
            await first.AlarmsAsync(1);
        }

        // The second alarm takes longer, so by then the first would have been repeated.
        await using var second = await MonitoredDaemon.StartAsync(Config($"{Silence("quiet", 0.1)}, {Silence("later", 0.6)}"));
        Assert.Equal(["quiet raised: probe has sent nothing for 0.1 s", "later raised: probe has sent nothing for 0.6 s"], await second.AlarmsAsync(2));

        await second.SendAsync(Spectrum(), "probe");
        Assert.Equal("quiet cleared: probe is sending again", (await second.AlarmsAsync(3))[2]);
    }

    [Fact]
    public async Task A_raised_alarm_does_not_outlive_its_stage()
    {
        const string Integrate = """{ "type": "integrate", "regions": [{ "name": "all", "from": 1, "to": 8 }] }""";
        static string Limit(string name, int above) => $$"""{ "type": "alarm", "name": "{{name}}", "value": "all_area", "above": {{above}} }""";
        await using var daemon = await MonitoredDaemon.StartAsync(Config($"{Integrate}, {Limit("a", 1)}, {Limit("b", 1)}, {Limit("c", 1)}"));
        await daemon.SendAsync(Spectrum(), "probe");
        await daemon.AlarmsAsync(3);

        Config($"{Integrate}, {Limit("a", 1)}, {Limit("b", 99)}");

        Assert.Equal(["b cleared: the alarm was edited", "c cleared: the alarm was removed"], (await daemon.AlarmsAsync(5)).Skip(3).Order());
    }

    private static string Silence(string name, double seconds) =>
        $$"""{ "type": "alarm", "name": "{{name}}", "kind": "silence", "windowSeconds": {{seconds}} }""";

    private string Spectrum() => _folder.Write("in.json", """{ "kind": "spectrum", "y": [1, 1, 1, 1, 1, 1, 1, 1, 1, 1] }""");

    private string Config(string stages) => _folder.Write(
        "config.json", $$"""{ {{MonitoredDaemon.FreePorts}} "pipelines": { "p": { "instruments": ["probe"], "stages": [{{stages}}] } } }""");
}

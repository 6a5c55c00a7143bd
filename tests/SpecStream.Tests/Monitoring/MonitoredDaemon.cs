using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using SpecStream.Configuration;
using SpecStream.Hosting;
using SpecStream.Storage;

namespace SpecStream.Tests.Monitoring;

/// <summary>A daemon in the test's own process, on free ports, whose stored alarms can be awaited.</summary>
internal sealed class MonitoredDaemon(Daemon daemon) : IAsyncDisposable
{
    public const string FreePorts = """
        "mqtt": { "listen": "127.0.0.1:0" }, "tcp": { "listen": "127.0.0.1:0" }, "http": { "listen": "127.0.0.1:0" },
        """;

    public IReadOnlyDictionary<string, string> Listeners => daemon.Identity.Listeners;

    public static async Task<MonitoredDaemon> StartAsync(string configFile) =>
        new(await Daemon.StartAsync(DaemonConfig.Load(configFile), new DaemonOptions { LogLevel = LogLevel.None }));

    /// <summary>The JSON in one column of a table, once that has this many rows.</summary>
    public async Task<List<JsonNode>> StoredAsync(string table, string column, int count)
    {
        using var patience = new CancellationTokenSource(Cli.Patience);
        using var looks = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
        List<JsonNode> rows;
        do
        {
            await looks.WaitForNextTickAsync(patience.Token);
            rows = daemon.Services.GetRequiredService<Database>()
                .Read(sql => sql.Rows($"SELECT {column} FROM {table} ORDER BY row", row => JsonNode.Parse(row.GetString(0))!));
        }
        while (rows.Count < count);
        return rows;
    }

    public async Task<List<string>> AlarmsAsync(int count) =>
        (await StoredAsync("alarms", "alarm_json", count)).ConvertAll(alarm => (string)alarm["message"]!);

    public async Task SendAsync(string path, string instrument)
    {
        var run = await Cli.RunAsync("send", path, "--to", Listeners["tcp"], "--instrument", instrument);
        Assert.True(run.ExitCode == 0, run.Errors);
    }

    public async ValueTask DisposeAsync()
    {
        await daemon.RunToEndAsync(new CancellationToken(canceled: true));
        await daemon.DisposeAsync();
    }
}

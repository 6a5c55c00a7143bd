using System.Globalization;
using nietras.SeparatedValues;
using SpecStream.Tests.EndToEnd;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.History;

[Collection(nameof(StoredRun))]
public sealed class ExportTests(StoredRun run)
{
    [Fact]
    public async Task Json_is_each_stored_result_in_order_beside_a_running_daemon()
    {
        var exported = (await ExportAsync("--format", "json")).JsonLines;

        var stored = (await run.GetAsync("results?limit=1000"))["results"]!.AsArray();
        Assert.Equal((2 * StoredRun.Count) + 3, exported.Count);
        Assert.Equal(stored.Select(result => result!.ToJsonString()), exported.Select(result => result.ToJsonString()));
    }

    [Fact]
    public async Task Csv_has_a_row_for_each_result_and_columns_for_each_value_with_its_error_and_unit()
    {
        var (from, to) = ("2026-01-31T10:05", "2026-01-31T10:08");
        var csv = (await ExportAsync("--instrument", "a", "--pipeline", "main", "--from", from, "--to", to)).Output;

        var rows = Rows(csv);
        Assert.Equal(["a/5", "a/6", "a/7"], rows.Select(row => row["id"]));
        Assert.Equal(("2026-01-31T10:05:00.000Z", "mM"), (rows[0]["time"], rows[0]["product_unit"]));
        Assert.Equal(5, double.Parse(rows[0]["product"], CultureInfo.InvariantCulture), 0.05);
        Assert.InRange(double.Parse(rows[0]["product_sd"], CultureInfo.InvariantCulture), 1e-3, 0.1);
        Assert.Equal(csv, await run.Daemon.Http.GetStringAsync($"/api/v1/export?instrument=a&pipeline=main&from={from}&to={to}"));
    }

    [Fact]
    public async Task Peaks_and_alarms_have_tables_in_which_text_stays_text()
    {
        var peaks = Rows((await ExportAsync("--table", "peaks", "--instrument", "b")).Output);
        var alarms = Rows((await ExportAsync("--table", "alarms")).Output);

        Assert.Equal(["'=cmd|<b>", "'=cmd|<b>", "'=cmd|<b>"], peaks.Select(row => row["name"]));
        Assert.Equal(30, double.Parse(peaks[2]["height"], CultureInfo.InvariantCulture), 0.2);
        Assert.Equal([("a", "raised"), ("b", "raised")], alarms.Select(row => (row["instrument"], row["state"])));
    }

    [Theory]
    [InlineData("--instrument", "c", 0, "nothing stored")]
    [InlineData("--pipeline", "plain", 0, "--table peaks")]
    [InlineData("--format", "xml", 2, "csv, json")]
    [InlineData("--data", "no-such-folder", 2, "no stored results")]
    public async Task An_empty_or_impossible_export_says_why(string option, string value, int exitCode, string message)
    {
        var export = await ExportAsync(option, value);

        Assert.Equal(exitCode, export.ExitCode);
        Assert.Contains(message, export.Errors);
    }

    [Fact]
    public async Task Every_page_of_a_killed_daemon_is_exported()
    {
        const int Sent = 600;
        using var daemon = await DaemonProcess.StartAsync(Configs.Measuring);
        using var peer = new TcpPeer(daemon.Tcp);
        await peer.SendAsync([.. Enumerable.Repeat(Wire.Spectrum(""" "reply": "result" """), Sent).SelectMany(frame => frame)]);
        for (var i = 0; i < Sent; i++)
        {
            await peer.ReadAsync();
        }

        daemon.Server.Dispose();
        var export = await Cli.RunAsync("export", "--config", daemon.ConfigPath, "--format", "json");

        Assert.Equal(Enumerable.Range(1, Sent), export.JsonLines.Select(result => (int)result.Number("sequence")));
    }

    private static List<Dictionary<string, string>> Rows(string csv)
    {
        using var reader = Sep.Reader(options => options with { Unescape = true }).FromText(csv);
        var titles = reader.Header.ColNames;
        return [.. reader.Enumerate(row => titles.Zip(row[..].ToStringsArray()).ToDictionary())];
    }

    private Task<Finished> ExportAsync(params string[] options) =>
        Cli.RunAsync(["export", "--config", run.Daemon.ConfigPath, .. options]);
}

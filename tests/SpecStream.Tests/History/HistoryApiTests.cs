using System.Text.Json.Nodes;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.History;

[Collection(nameof(StoredRun))]
public sealed class HistoryApiTests(StoredRun run)
{
    [Theory]
    [InlineData("order=asc", 63)]
    [InlineData("order=desc", 63)]
    [InlineData("instrument=a", 60)]
    [InlineData("instrument=a&order=desc", 60)]
    [InlineData("pipeline=main&status=ok", 33)]
    [InlineData("status=failed", 0)]
    [InlineData("instrument=a&pipeline=plain&from=2026-01-31T11:10:00+01:00&to=1769855100000", 15)]
    public async Task Pages_hold_each_matching_result_once_in_order(string query, int count)
    {
        var paged = new List<string>();
        string? cursor = null;
        do
        {
            var page = await run.GetAsync($"results?limit=7&{query}{(cursor is null ? "" : $"&cursor={cursor}")}");
            paged.AddRange(Keys(page));
            cursor = (string?)page["next"];
        }
        while (cursor is not null);

        var stored = Keys(await run.GetAsync("results")).Where(paged.Contains);
        Assert.Equal(count, paged.Count);
        Assert.Equal(query.Contains("desc", StringComparison.Ordinal) ? stored.Reverse() : stored, paged);
    }

    [Fact]
    public async Task An_id_gives_the_result_of_each_pipeline() =>
        Assert.Equal(["a/7 main", "a/7 plain"], Keys(await run.GetAsync("instruments/a/results/a%2F7")));

    [Fact]
    public async Task A_trend_has_each_result_or_blocks_with_their_extremes()
    {
        var fine = await run.GetAsync("instruments/a/pipelines/main/trend?value=product&from=2026-01-31T10:11");
        var coarse = await run.GetAsync("instruments/a/pipelines/main/trend?value=product&points=4");

        var (each, blocks) = (fine["values"]!.AsArray().Single()!, coarse["values"]![0]!);
        Assert.Equal("mM", each.Text("unit"));
        Assert.Equal(Enumerable.Range(11, 20), Numbers(each["mean"]).Select(value => (int)Math.Round(value)));
        Assert.All(Numbers(each["sd"]), sd => Assert.InRange(sd, 1e-3, 0.1));
        Assert.Equal(StoredRun.Count, Numbers(coarse["count"]).Sum());
        var block = Numbers(coarse["seq"]).IndexOf(8);
        Assert.Equal(
            [8, 11.5, 15], new[] { "min", "mean", "max" }.Select(column => Math.Round(Numbers(blocks[column])[block], 1)));
    }

    [Fact]
    public async Task Values_are_listed_with_their_units_and_latest_readings()
    {
        var values = (await run.GetAsync("instruments/b/pipelines/main/values"))["values"]!.AsArray();

        var product = values.Single(value => value.Text("name") == "product");
        Assert.Equal(("mM", 30, true), (product.Text("unit"), Math.Round(product.Number("value")), (bool)product!["current"]!));
        Assert.DoesNotContain(values, value => value.Text("name") is "product_sd" or "ts");
    }

    [Fact]
    public async Task Alarms_are_listed_as_history_and_as_raised()
    {
        var history = (await run.GetAsync("alarms?instrument=a"))["alarms"]!.AsArray();
        var raised = (await run.GetAsync("alarms/raised"))["alarms"]!.AsArray();

        Assert.Equal("2026-01-31T10:21:00Z", Assert.Single(history).Text("time"));
        Assert.Equal(["a", "b"], raised.Select(alarm => alarm.Text("instrument")));
    }

    [Theory]
    [InlineData("results?limit=0", 400, "'limit' must be a whole number from 1 to 1000")]
    [InlineData("results?cursor=x", 400, "'cursor'")]
    [InlineData("results?status=good", 400, "ok, warning, failed")]
    [InlineData("results?from=yesterday", 400, "'from' must be an ISO 8601 time")]
    [InlineData("results?to=1769855100", 400, "milliseconds")]
    [InlineData("results?from=2026-02-01&to=2026-01-01", 400, "before 'to'")]
    [InlineData("results?pipline=main", 400, "pipeline")]
    [InlineData("results?instrument=a&instrument=b", 400, "more than once")]
    [InlineData("export?table=lines", 400, "results, peaks, alarms")]
    [InlineData("instruments/a/results/none", 404, "'none'")]
    [InlineData("instruments/a/pipelines/other/trend", 404, "'other'")]
    public async Task A_bad_request_names_its_cause(string path, int status, string cause)
    {
        using var response = await run.Daemon.Http.GetAsync($"/api/v1/{path}");

        Assert.Equal(status, (int)response.StatusCode);
        Assert.Contains(cause, JsonNode.Parse(await response.Content.ReadAsStringAsync()).Text("error"));
    }

    private static List<string> Keys(JsonNode page) =>
        [.. page["results"]!.AsArray().Select(result => $"{result!["id"]} {result["pipeline"]}")];

    private static List<double> Numbers(JsonNode? list) => [.. list!.AsArray().Select(number => (double)number!)];
}

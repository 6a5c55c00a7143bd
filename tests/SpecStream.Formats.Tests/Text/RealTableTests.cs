using System.Text.Json.Nodes;
using SpecStream.Protocol;

namespace SpecStream.Formats.Tests.Text;

public class RealTableTests
{
    private static readonly string Listing = Repository.SharedData("optical/expected.json");

    public static TheoryData<string> Files => File.Exists(Listing)
        ? [.. Entries().Where(entry => ((string)entry["format"]!).StartsWith("text/", StringComparison.Ordinal))
            .Select(entry => (string)entry["path"]!)]
        : ["absent"];

    [TheoryNeeding(Needs.SharedData)]
    [MemberData(nameof(Files))]
    public void A_real_export_reads_to_its_expected_values(string path)
    {
        var expected = Entries().First(entry => (string)entry["path"]! == path);
        var bytes = File.ReadAllBytes(Repository.SharedData("optical/" + path));
        var traces = Tables.Read(bytes);
        var members = expected["trace_values"]?.AsArray().Select(member => member!).ToList() ?? [];

        // The listing counts dark and reference columns as traces. The reader gives them on request.
        if (members.Any(member => (string?)member["name"] == "Dark"))
        {
            AssertMatches(expected, Assert.Single(traces));
            traces = [.. members.SelectMany(member => Tables.Read(bytes, new ReadOptions { Block = (string)member["name"]! }))];
        }

        Assert.Equal((int)expected["traces"]!, traces.Count);
        AssertMatches(expected, traces[(int)expected["main_trace"]!]);
        Assert.All(members, member => AssertMatches(member, traces[(int)member["index"]!]));
        Assert.Contains(traces[0].Header.Axis!.Unit, new[] { null, (string?)expected["x_unit"] });
    }

    private static IEnumerable<JsonNode> Entries() => JsonNode.Parse(File.ReadAllText(Listing))!.AsArray().OfType<JsonNode>();

    private static void AssertMatches(JsonNode expected, Acquisition trace)
    {
        var (x, y) = (trace.X(), trace.Y());
        (string Key, double Value)[] found =
        [
            ("points", y.Length), ("first_x", x[0]), ("last_x", x[^1]), ("x_at_max_y", x[Array.IndexOf(y, y.Max())]),
            ("first_y", y[0]), ("last_y", y[^1]), ("max_y", y.Max()), ("min_y", y.Min()), ("sum_y", y.Sum()),
        ];
        Assert.All(found, pair => Assert.Equal((double)expected[pair.Key]!, pair.Value, 1e-8 * Math.Abs(pair.Value)));
    }
}

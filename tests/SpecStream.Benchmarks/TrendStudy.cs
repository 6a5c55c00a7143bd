using System.Diagnostics;
using System.Text.Json.Nodes;
using SpecStream.Protocol;
using SpecStream.Storage;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks;

/// <summary>How long a trend takes to load from the real daemon over HTTP, as the stored results grow a hundredfold.</summary>
internal static class TrendStudy
{
    private const int Rounds = 150;
    private const string Trend = "/api/v1/instruments/probe/pipelines/main/trend";

    private static readonly int[] Counts = [10_000, 100_000, 1_000_000];
    private static readonly DateTimeOffset Start = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    internal static void Run(TextWriter output)
    {
        var daemons = Array.ConvertAll(Counts, _ => new DaemonProcess(""" "mqtt": { "enabled": false } """));
        try
        {
            foreach (var (daemon, count) in daemons.Zip(Counts))
            {
                Store(daemon.Folder["data"], count);
                daemon.StartAsync().GetAwaiter().GetResult();
            }

            output.WriteLine("| range | stored results | points | fastest, ms | against 10,000 | µs a point |");
            output.WriteLine("|---|---|---|---|---|---|");
            Compare(output, daemons, "all", _ => Trend);
            Compare(output, daemons, "all, points=1000", _ => $"{Trend}?points=1000");
            Compare(output, daemons, "the middle half", count =>
                $"{Trend}?from={Start.AddSeconds(count / 4):s}&to={Start.AddSeconds(count / 4 * 3):s}");
        }
        finally
        {
            Array.ForEach(daemons, daemon => daemon.Dispose());
        }
    }

    // The daemons take turns, so that other load on the machine falls on all of them alike.
    private static void Compare(TextWriter output, DaemonProcess[] daemons, string range, Func<int, string> address)
    {
        var rounds = Enumerable.Range(0, Rounds)
            .Select(_ => daemons.Zip(Counts, (daemon, count) => Load(daemon, address(count))).ToList()).ToList();
        double Fastest(int size) => rounds.Min(round => round[size].Milliseconds);
        for (var size = 0; size < Counts.Length; size++)
        {
            var (points, time) = (rounds[0][size].Points, Fastest(size));
            output.WriteLine(
                $"| {range} | {Counts[size]:N0} | {points:N0} | {time:F1} | {time / Fastest(0):F2} | "
                    + $"{1000 * time / points:F1} |");
        }
    }

    private static (double Milliseconds, int Points) Load(DaemonProcess daemon, string address)
    {
        var started = Stopwatch.GetTimestamp();
        var answer = daemon.Http.GetByteArrayAsync(address).GetAwaiter().GetResult();
        return (Stopwatch.GetElapsedTime(started).TotalMilliseconds, JsonNode.Parse(answer)!["ts"]!.AsArray().Count);
    }

    /// <summary>
    /// One result a second, with three concentrations and their errors, in the rows and index that the daemon writes.
    /// </summary>
    private static void Store(string folder, int count)
    {
        const int RowsOfACommit = 10_000;
        using var directory = DataDirectory.Claim(folder);
        using var database = Database.Open(directory);
        var (random, now) = (new Random(1), DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        database.Write(sql => sql.Execute("INSERT INTO series VALUES (1, 'probe', 'main')"));
        foreach (var sequences in Enumerable.Range(1, count).Chunk(RowsOfACommit))
        {
            database.Write(sql => Array.ForEach(sequences, sequence =>
            {
                var result = ResultAt(sequence, random);
                TrendIndex.CloseBlocks(sql, 1, sequence - 1, sequence);
                sql.Execute(
                    "INSERT INTO results VALUES (NULL, 1, $1, $2, $3, 0, CAST($4 AS TEXT), CAST($5 AS TEXT))",
                    sequence, result.Time.ToUnixTimeMilliseconds(), now, ResultJson.ValuesOf(result), ResultJson.Of(result));
            }));
        }
    }

    private static Result ResultAt(int sequence, Random random) => new()
    {
        Id = $"{sequence}",
        Instrument = "probe",
        Pipeline = "main",
        Sequence = sequence,
        Time = Start.AddSeconds(sequence),
        Values = "ABC".SelectMany(name => new[] { $"{name}", $"{name}_sd" }).ToDictionary(
            name => name, double? (_) => random.NextDouble()),
        Units = "ABC".ToDictionary(name => $"{name}", _ => "mM"),
    };
}

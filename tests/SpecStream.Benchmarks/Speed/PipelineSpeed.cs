using SpecStream.Benchmarks.Peers;

namespace SpecStream.Benchmarks.Speed;

/// <summary>The daemon from socket to socket against the scripts that a user would run instead.</summary>
internal static class PipelineSpeed
{
    public static async Task RunAsync(TextWriter output)
    {
        var peers = await ScriptPeers.TimeAsync();
        (Scenario? Work, string Name, string Peer)[] rows =
        [
            (Scenario.Chain(), "chain", "scipy"),
            (Scenario.Fit(), "fit", "fityk"),
            (Scenario.DecomposeCrowded(), "decompose-crowded", "scipy greedy"),
            (Scenario.DecomposeDentine(), "decompose-dentine", "scipy greedy"),
            (Scenario.Track(), "decompose-dentine", "scipy greedy"),
            (Scenario.RealFid(), "", ""),
        ];
        output.Titles("socket to socket", "SpecStream", "peer", "times faster", "journal on", "AVX-512 off");
        foreach (var (work, name, peer) in rows)
        {
            if (work is null)
            {
                output.Row("a row that needs ../shared/data", "absent", "", "", "", "");
                continue;
            }

            var ours = await TimeAsync(work);
            string[] versus = peers.TryGetValue((name, peer), out var theirs) ? [$"{peer}, {Report.Ms(theirs)}", Report.Times(theirs / ours)] : [peer is "" ? "" : "absent", ""];
            output.Row([work.Name, Report.Ms(ours), .. versus, Report.Ms(await TimeAsync(work, "journal")), Report.Ms(await TimeAsync(work, useAvx512: false))]);
        }
    }

    private static async Task<double> TimeAsync(Scenario work, string durability = "memory", bool useAvx512 = true)
    {
        using var daemon = await RoundTrips.StartAsync(work, durability, useAvx512);
        using var trips = new RoundTrips(daemon);
        return trips.Time(work);
    }
}

using SpecStream.TestSupport;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Peers;

/// <summary>SciPy, lmfit and fityk, timed by the <c>peers.py</c> that lies beside the real data.</summary>
internal static class ScriptPeers
{
    // Debian's packages install for its own Python, which need not be the first on the path.
    private const string Python = "/usr/bin/python3";

    /// <summary>The median milliseconds over three seeds, for each workload and peer that could run.</summary>
    public static async Task<Dictionary<(string Workload, string Peer), double>> TimeAsync()
    {
        var script = Repository.SharedData("../bench/peers.py");
        var rows = new List<System.Text.Json.Nodes.JsonNode>();
        foreach (var job in File.Exists(script) && File.Exists(Python) ? new[] { "chain", "fit", "decompose" } : [])
        {
            foreach (var seed in new[] { "1", "2", "3" })
            {
                var start = Cli.StartInfo(Python, "-B", script, job, "--seed", seed);

                // A machine may pin OpenBLAS to an old kernel, which would slow the peers.
                start.Environment.Remove("OPENBLAS_CORETYPE");
                start.Environment.Remove("OPENBLAS_L2_SIZE");
                rows.AddRange((await Cli.RunAsync(start)).JsonLines);
            }
        }

        return rows.GroupBy(row => (row.Text("workload"), row.Text("peer")))
            .ToDictionary(runs => runs.Key, runs => runs.Select(row => row.Number("ms")).Percentile(0.5));
    }
}

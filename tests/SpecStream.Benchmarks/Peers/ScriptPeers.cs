using SpecStream.TestSupport;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Peers;

/// <summary>SciPy, lmfit and fityk, timed by the <c>peers.py</c> that lies beside the real data.</summary>
internal static class ScriptPeers
{
    // Debian's packages install for its own Python, which need not be the first on the path.
    private const string Python = "/usr/bin/python3";

    /// <summary>The milliseconds that one peer takes on one seed of a workload, or null if it cannot run.</summary>
    public static async Task<double?> TimeAsync(string workload, string peer, int seed)
    {
        var script = Repository.SharedData("../bench/peers.py");
        if (!File.Exists(script) || !File.Exists(Python))
        {
            return null;
        }

        // A machine may pin OpenBLAS to an old kernel, which would slow the peers.
        var start = Cli.StartInfo(Python, "-B", script, workload.Split('-')[0], "--seed", $"{seed}");
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        var rows = (await Cli.RunAsync(start)).JsonLines;
        return rows.FirstOrDefault(row => row.Text("workload") == workload && row.Text("peer") == peer)?.Number("ms");
    }
}

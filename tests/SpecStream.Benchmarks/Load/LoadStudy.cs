using System.Diagnostics;
using SpecStream.Benchmarks.Speed;
using SpecStream.TestSupport;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Load;

/// <summary>The daemon at rest, under sustained load and under overload.</summary>
internal static class LoadStudy
{
    public static async Task RunAsync(TextWriter output)
    {
        output.Titles("the daemon", "measured");
        await IdleAsync(output);
        await SteadyAsync(output);
        await ThroughputAsync(output);
        await OverloadAsync(output);
        await MillionAsync(output);
        await StreamAsync(output);
    }

    private static async Task IdleAsync(TextWriter output)
    {
        var clock = Stopwatch.StartNew();
        using var daemon = await DaemonProcess.StartAsync("");
        output.Row("time to ready, with no pipelines", Report.Ms(clock.Elapsed.TotalMilliseconds));
        await Task.Delay(TimeSpan.FromSeconds(10));
        var before = daemon.Server.Process.TotalProcessorTime;
        await Task.Delay(TimeSpan.FromSeconds(20));
        output.Row(
            "idle",
            $"{Report.Megabytes(daemon.Memory().Now)}, "
                + $"{(daemon.Server.Process.TotalProcessorTime - before).TotalSeconds / 20:P2} of a core"
        );
    }

    private static async Task SteadyAsync(TextWriter output)
    {
        const int Count = 20_000;
        var work = Scenario.Chain();
        using var daemon = await RoundTrips.StartAsync(work);
        using var trips = new RoundTrips(daemon);
        async Task<(double Bytes, double Collections)> Garbage() =>
            (
                await daemon.MetricAsync("dotnet_gc_heap_total_allocated_bytes_total"),
                await daemon.MetricAsync("dotnet_gc_collections_total", "gen2"));
        await Garbage();
        trips.Time(work);
        void SendAll() => Report.TimeEach(0, i => trips.Exchange(work.Frames[i % work.Frames.Length]), Count);

        // The heap is still finding its size for the first few thousand.
        SendAll();
        var before = await Garbage();
        SendAll();
        var after = await Garbage();
        output.Row(
            $"{Count:N0} FIDs of 512 KiB through the chain",
            $"{Report.Megabytes(daemon.Memory().Now)}, {(after.Bytes - before.Bytes) / Count / 1024:F0} KiB allocated for each, "
                + $"{after.Collections - before.Collections} gen-2 collections");
    }

    private static async Task ThroughputAsync(TextWriter output)
    {
        const int Senders = 4, Each = 10_000;
        var work = Scenario.Peaks();
        var frames = Enumerable
            .Range(0, Senders)
            .Select(sender => Scenario.Peaks($"\"instrument\": \"i{sender}\"").Frames[0])
            .ToArray();
        async Task<(double Tcp, double Mqtt)> Rates(string durability)
        {
            using var daemon = await DaemonProcess.StartAsync(
                $$""" "durability": "{{durability}}", "pipelines": { {{work.Pipelines}} } """);
            await Flood.OverTcpAsync(daemon, Senders, Each / 2, (sender, _) => frames[sender]);
            return (
                await Flood.OverTcpAsync(daemon, Senders, Each, (sender, _) => frames[sender]),
                await Flood.OverMqttAsync(daemon, Senders, Each, frames[0]));
        }

        var (memory, journal) = (await Rates("memory"), await Rates("journal"));
        foreach (var (way, fast, safe) in new[] { ("TCP", memory.Tcp, journal.Tcp), ("MQTT", memory.Mqtt, journal.Mqtt) })
        {
            output.Row(
                $"2,048-point spectra from 4 pipelined {way} senders",
                $"{fast:N0} a second in memory, {safe:N0} with the journal ({safe / fast:P0})");
        }
    }

    private static async Task OverloadAsync(TextWriter output)
    {
        const int Senders = 8, Each = 1000;
        var (real, imag, _) = Synthetic.Fid(seed: 1);
        var frames = Enumerable
            .Range(0, Senders)
            .Select(sender => Wire.Fid(real, imag, $"\"instrument\": \"i{sender}\""))
            .ToArray();
        using var daemon = await DaemonProcess.StartAsync(
            """ "durability": "memory", "workers": 1, "pipelines": { "p": { "extends": "nmr" } } """);
        var flood = Flood.OverTcpAsync(daemon, Senders, Each, (sender, _) => frames[sender]);
        var queued = 0.0;
        for (; !flood.IsCompleted; await Task.Delay(200))
        {
            queued = Math.Max(queued, await daemon.MetricAsync("specstream_queue_bytes"));
        }

        // What the same senders push at a daemon that has nothing to do shows how hard they were pushing.
        using var sink = await DaemonProcess.StartAsync(""" "durability": "memory", "pipelines": { "p": {} } """);
        var offered = await Flood.OverTcpAsync(sink, Senders, Each, (sender, _) => frames[sender]);
        output.Row(
            $"overload: senders able to push {Report.Times(offered / await flood)} the sustainable rate",
            $"queue at most {queued / (1 << 20):F0} of 128 MiB, process at most "
                + $"{Report.Megabytes(daemon.Memory().Peak)}, none rejected"
        );
    }

    private static async Task MillionAsync(TextWriter output)
    {
        const string Pipeline = """ "pipelines": { "p": { "stages": [{ "type": "peaks" }] } } """;
        var frame = Wire.Spectrum("\"id\": \"00000000\"");
        var digits = frame.AsSpan().IndexOf("00000000"u8);
        foreach (var durability in new[] { "memory", "journal" })
        {
            using var daemon = await DaemonProcess.StartAsync($"\"durability\": \"{durability}\", {Pipeline}");
            var sizes = new List<string>();
            for (var part = 0; part < 4; part++)
            {
                await Flood.OverTcpAsync(
                    daemon, 1, 250_000,
                    (_, i) => ((part * 250_000) + i).TryFormat(frame.AsSpan(digits), out _, "D8", null) ? frame : []);
                sizes.Add($"{daemon.Memory().Now / 1e6:F0}");
            }

            output.Row($"after each quarter of a million small acquisitions ({durability})", $"{string.Join(", ", sizes)} MB");
        }
    }

    private static async Task StreamAsync(TextWriter output)
    {
        const int ChunkPoints = 10_000, ChunksPerPart = 2500;
        var y = Synthetic
            .Gaussians(Synthetic.Grid(0, 1, ChunkPoints), new TrueLine(3000, 1, 60), new TrueLine(7000, 0.3, 80))
            .WithNoise(0.002, seed: 1);
        var chunk = Wire.Frame(""" "kind": "stream", "run": "endless", "axis": { "start": 0, "step": 0.001, "unit": "min" } """, y);
        using var daemon = await DaemonProcess.StartAsync(""" "durability": "memory", "limits": { "queueMegabytes": 16 } """);
        var (sizes, rate) = (new List<string>(), 0.0);
        for (var part = 0; part < 4; part++)
        {
            rate = ChunkPoints * await Flood.OverTcpAsync(daemon, 1, ChunksPerPart, (_, _) => chunk);
            sizes.Add($"{daemon.Memory().Now / 1e6:F0}");
        }

        output.Row(
            "after each quarter of a stream of 100 million samples",
            $"{string.Join(", ", sizes)} MB, at {rate / 1e6:F0} million samples a second");
    }
}

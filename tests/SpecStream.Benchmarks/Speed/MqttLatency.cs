using System.Diagnostics;
using System.Runtime.InteropServices;
using SpecStream.TestSupport;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Speed;

/// <summary>From publishing a spectrum to receiving its peaks, against Mosquitto only passing the same bytes on.</summary>
internal static class MqttLatency
{
    private const int Rounds = 3;
    private const int MessagesPerRound = 2500;
    private const string InTopic = "specstream/bench/acquisition";

    public static async Task RunAsync(TextWriter output)
    {
        var work = Scenario.Peaks();
        var messages = Array.ConvertAll(work.Frames, frame => BareMqtt.Message(InTopic, frame));
        using var mosquitto = Requirements.FindProgram("mosquitto") is null
            ? null
            : await new Mosquitto().StartAsync("allow_anonymous true\nset_tcp_nodelay true");
        output.Titles(
            "2,048-point spectra at 1,000 a second, MQTT in and out", "p50", "p99", "Mosquitto's p50", "Mosquitto's p99",
            "p99 over Mosquitto's");
        (string Label, Scenario Work, string Durability, bool UseAvx512)[] rows =
        [
            ("`peaks`", work, "memory", true),
            ("`peaks`, journal on", work, "journal", true),
            ("`peaks`, AVX-512 off", work, "memory", false),
            ("no stages", work with { Pipelines = "\"none\": {}" }, "memory", true),
        ];
        foreach (var (label, pipelines, durability, useAvx512) in rows)
        {
            using var daemon = await RoundTrips.StartAsync(pipelines, durability, useAvx512);
            List<double> ours = [], peer = [];
            for (var round = -2; round < Rounds; round++)
            {
                var times = Measure(daemon.Mqtt, "specstream/bench/+/result", messages);
                ours.AddRange(round < 0 ? [] : times);
                peer.AddRange(round < 0 || mosquitto is null ? [] : Measure(mosquitto.Address, InTopic, messages));
            }

            string[] versus =
                peer.Count == 0
                    ? ["absent", "absent", ""]
                    :
                    [
                        Report.Ms(peer.Percentile(0.5)), Report.Ms(peer.Percentile(0.99)),
                        Report.Times(ours.Percentile(0.99) / peer.Percentile(0.99)),
                    ];
            output.Row([label, Report.Ms(ours.Percentile(0.5)), Report.Ms(ours.Percentile(0.99)), .. versus]);
        }
    }

    private static List<double> Measure(Uri broker, string outTopic, byte[][] messages)
    {
        using BareMqtt publisher = new(broker), subscriber = new(broker);
        subscriber.Subscribe(outTopic);
        var (sent, clock) = (new double[MessagesPerRound], Stopwatch.StartNew());

        // The sender keeps its pace whatever comes back, so that a stall shows in every message that it delays.
        new Thread(() =>
        {
            for (var i = 0; i < sent.Length; i++)
            {
                _ = Sleep((uint)Math.Max(0, 1000 * (i + 1 - clock.Elapsed.TotalMilliseconds)));
                Volatile.Write(ref sent[i], clock.Elapsed.TotalMilliseconds);
                publisher.Send(messages[i % messages.Length]);
            }
        }).Start();

        var latencies = new List<double>(sent.Length);
        for (var i = 0; i < sent.Length; i++)
        {
            subscriber.Read();
            latencies.Add(clock.Elapsed.TotalMilliseconds - Volatile.Read(ref sent[i]));
            subscriber.Acknowledge();
            publisher.Read();
        }

        return latencies;
    }

    [DllImport("libc", EntryPoint = "usleep")]
    private static extern int Sleep(uint microseconds);
}

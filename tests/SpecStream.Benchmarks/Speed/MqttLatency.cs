using System.Diagnostics;
using System.Runtime.InteropServices;
using SpecStream.TestSupport;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Speed;

/// <summary>From publishing a spectrum to receiving its peaks, against Mosquitto only passing the same bytes on.</summary>
internal static class MqttLatency
{
    private const int Rounds = 5;
    private const int MessagesPerRound = 3000;
    private const string InTopic = "specstream/bench/acquisition";

    public static async Task RunAsync(TextWriter output)
    {
        var work = Scenario.Peaks();
        var messages = Array.ConvertAll(work.Frames, frame => BareMqtt.Message(InTopic, frame));
        using var mosquitto = Requirements.FindProgram("mosquitto") is null ? null : await new Mosquitto().StartAsync("allow_anonymous true\nset_tcp_nodelay true");
        output.Titles("2,048-point spectra at 1,000 a second, MQTT in and out", "p50", "p99", "Mosquitto's p50", "Mosquitto's p99", "p99 over Mosquitto's");
        foreach (var (label, durability, useAvx512) in new[] { ("memory", "memory", true), ("journal on", "journal", true), ("AVX-512 off", "memory", false) })
        {
            using var daemon = await RoundTrips.StartAsync(work, durability, useAvx512);
            List<double> ours = [], peer = [];
            for (var round = -1; round < Rounds; round++)
            {
                var times = Measure(daemon.Mqtt, "specstream/bench/+/result", messages);
                ours.AddRange(round < 0 ? [] : times);
                peer.AddRange(round < 0 || mosquitto is null ? [] : Measure(mosquitto.Address, InTopic, messages));
            }

            string[] versus = peer.Count == 0
                ? ["absent", "absent", ""]
                : [Report.Ms(peer.Percentile(0.5)), Report.Ms(peer.Percentile(0.99)), Report.Times(ours.Percentile(0.99) / peer.Percentile(0.99))];
            output.Row([label, Report.Ms(ours.Percentile(0.5)), Report.Ms(ours.Percentile(0.99)), .. versus]);
        }
    }

    private static List<double> Measure(Uri broker, string outTopic, byte[][] messages)
    {
        using BareMqtt publisher = new(broker), subscriber = new(broker);
        subscriber.Subscribe(outTopic);
        var (latencies, clock) = (new List<double>(MessagesPerRound), Stopwatch.StartNew());
        for (var due = 1; due <= MessagesPerRound; due++)
        {
            // A message that a slow answer kept from going on time counts from when it was due, so that a stall is not hidden.
            var early = due - clock.Elapsed.TotalMilliseconds;
            var sent = early > 0 && Sleep((uint)(1000 * early)) == 0 ? clock.Elapsed.TotalMilliseconds : due;
            publisher.Send(messages[due % messages.Length]);
            subscriber.Read();
            latencies.Add(clock.Elapsed.TotalMilliseconds - sent);
            subscriber.Acknowledge();
            publisher.Read();
        }

        return latencies;
    }

    [DllImport("libc", EntryPoint = "usleep")]
    private static extern int Sleep(uint microseconds);
}

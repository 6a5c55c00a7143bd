using System.Diagnostics;
using SpecStream.Benchmarks.Speed;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Load;

/// <summary>Senders that push as fast as the daemon lets them, and read their answers on other threads.</summary>
internal static class Flood
{
    /// <summary>Acquisitions a second, from the first byte until the last result is stored.</summary>
    public static async Task<double> OverTcpAsync(DaemonProcess daemon, int senders, int each, Func<int, int, byte[]> frame)
    {
        var clock = Stopwatch.StartNew();
        await Task.WhenAll(Enumerable.Range(0, senders).Select(async sender =>
        {
            using var peer = new TcpPeer(daemon.Tcp);
            await Task.WhenAll(Repeat(each, i => peer.Socket.Send(frame(sender, i))), OnThread(() => ReadLines(peer, each)));
        }));
        return await RateAsync(daemon, senders * each, clock);
    }

    public static async Task<double> OverMqttAsync(DaemonProcess daemon, int senders, int each, byte[] frame)
    {
        var clock = Stopwatch.StartNew();
        await Task.WhenAll(Enumerable.Range(0, senders).Select(async sender =>
        {
            using var client = new BareMqtt(daemon.Mqtt);
            var message = BareMqtt.Message($"specstream/i{sender}/acquisition", frame);
            await Task.WhenAll(Repeat(each, _ => client.Send(message)), Repeat(each, _ => client.Read()));
        }));
        return await RateAsync(daemon, senders * each, clock);
    }

    private static async Task<double> RateAsync(DaemonProcess daemon, int count, Stopwatch clock)
    {
        while (await daemon.MetricAsync("specstream_queue_acquisitions") > 0)
        {
            await Task.Delay(10);
        }

        var rate = count / clock.Elapsed.TotalSeconds;
        return await daemon.MetricAsync("specstream_rejected_total") + await daemon.MetricAsync("specstream_failed_total") == 0
            ? rate
            : throw new InvalidOperationException($"Some of the load was rejected or failed: {daemon.Server.Log.Items[^1]}");
    }

    private static void ReadLines(TcpPeer peer, int count)
    {
        for (var buffer = new byte[64 << 10]; count > 0;)
        {
            count -= peer.Socket.Receive(buffer) is > 0 and var read
                ? buffer.AsSpan(0, read).Count((byte)'\n')
                : throw new EndOfStreamException();
        }
    }

    private static Task Repeat(int count, Action<int> action) => OnThread(() =>
    {
        for (var i = 0; i < count; i++)
        {
            action(i);
        }
    });

    private static Task OnThread(Action action) =>
        Task.Factory.StartNew(action, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}

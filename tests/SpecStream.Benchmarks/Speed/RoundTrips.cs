using System.Net.Sockets;
using System.Text.Json.Nodes;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Speed;

/// <summary>Sends a frame over TCP and waits for its result, on a blocking socket that adds as little as it can.</summary>
internal sealed class RoundTrips : IDisposable
{
    private readonly TcpPeer _peer;
    private readonly byte[] _reply = new byte[4 << 20];
    private int _replyLength;

    public RoundTrips(DaemonProcess daemon) => _peer = new TcpPeer(daemon.Tcp);

    public JsonNode LastResult => JsonNode.Parse(_reply.AsSpan(0, _replyLength))!;

    public static Task<DaemonProcess> StartAsync(Scenario work, string durability = "memory", bool useAvx512 = true)
    {
        var daemon = new DaemonProcess($$""" "durability": "{{durability}}", "workers": 1, "pipelines": { {{work.Pipelines}} } """);
        daemon.Folder.Write("model.json", work.Model ?? "");
        daemon.Variables["DOTNET_EnableAVX512"] = useAvx512 ? "1" : "0";
        return daemon.StartAsync();
    }

    public void Exchange(byte[] frame)
    {
        _peer.Socket.Send(frame);
        for (_replyLength = 0; _replyLength == 0 || _reply[_replyLength - 1] != '\n';)
        {
            _replyLength += _peer.Socket.Receive(_reply, _replyLength, _reply.Length - _replyLength, SocketFlags.None)
                is > 0
                    and var read
                ? read
                : throw new EndOfStreamException("The daemon closed the connection.");
        }
    }

    /// <summary>
    /// The median milliseconds of a round trip, once the code is warm, after checking that the work was really done.
    /// </summary>
    public double Time(Scenario work, double seconds = 1.5)
    {
        foreach (var frame in work.Frames)
        {
            Exchange(frame);
            if (LastResult["peaks"]?.AsArray().Count is not { } found || found < 0.9 * work.Lines)
            {
                throw new InvalidOperationException($"{work.Name} should find {work.Lines} lines, but gave {LastResult}");
            }
        }

        Report.TimeEach(seconds, i => Exchange(work.Frames[i % work.Frames.Length]));
        return Report.TimeEach(seconds, i => Exchange(work.Frames[i % work.Frames.Length])).Percentile(0.5);
    }

    public void Dispose() => _peer.Dispose();
}

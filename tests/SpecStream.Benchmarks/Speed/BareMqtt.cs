using System.Text;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Benchmarks.Speed;

/// <summary>
/// Just enough MQTT 3.1.1 at QoS 1, on a blocking socket, so that a client library's threads do not blur a latency.
/// </summary>
internal sealed class BareMqtt : IDisposable
{
    private const byte Publish = 0x32;

    private readonly TcpPeer _peer;
    private readonly BufferedStream _input;
    private readonly byte[] _body = new byte[1 << 20];

    public BareMqtt(Uri broker)
    {
        _peer = new TcpPeer(broker);
        _input = new BufferedStream(_peer.Stream, 64 << 10);
        Send(Packet(0x10, [.. Text("MQTT"), 4, 2, 0, 0, .. Text(Guid.NewGuid().ToString("N")[..20])]));
        Read();
    }

    public static byte[] Message(string topic, byte[] payload) => Packet(Publish, [.. Text(topic), 0, 1, .. payload]);

    public void Subscribe(string filter)
    {
        Send(Packet(0x82, [0, 1, .. Text(filter), 1]));
        Read();
    }

    public void Send(byte[] packet) => _peer.Socket.Send(packet);

    /// <summary>Waits for the next packet.</summary>
    public void Read()
    {
        _input.ReadByte();
        var length = 0;
        for (int shift = 0, next = 0x80; next >= 0x80; shift += 7)
        {
            next = _input.ReadByte();
            length |= (next & 0x7F) << shift;
        }

        _input.ReadExactly(_body, 0, length);
    }

    /// <summary>Acknowledges the message that was just read.</summary>
    public void Acknowledge()
    {
        var identifier = 2 + (_body[0] << 8) + _body[1];
        Send([0x40, 2, _body[identifier], _body[identifier + 1]]);
    }

    public void Dispose() => _peer.Dispose();

    private static byte[] Text(string text) => [0, (byte)text.Length, .. Encoding.ASCII.GetBytes(text)];

    private static byte[] Packet(byte type, byte[] body)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(type);
        writer.Write7BitEncodedInt(body.Length);
        writer.Write(body);
        return stream.ToArray();
    }
}

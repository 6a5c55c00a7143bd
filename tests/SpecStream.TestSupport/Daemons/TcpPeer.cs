using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace SpecStream.TestSupport.Daemons;

/// <summary>A plain TCP client, as an instrument would be.</summary>
public sealed class TcpPeer : IDisposable
{
    private readonly StreamReader _lines;

    public TcpPeer(Uri address)
    {
        Socket.Connect(address.Host, address.Port);
        Stream = new NetworkStream(Socket, ownsSocket: true);
        _lines = new StreamReader(Stream, Encoding.UTF8, false, 64 << 10);
    }

    public Socket Socket { get; } = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };

    public NetworkStream Stream { get; }

    public Task SendAsync(byte[] bytes) => Stream.WriteAsync(bytes).AsTask().WaitAsync(Cli.Patience);

    /// <summary>Null once the daemon has closed the connection.</summary>
    public Task<string?> ReadLineAsync() => _lines.ReadLineAsync().WaitAsync(Cli.Patience);

    public async Task<JsonNode> ReadAsync() => JsonNode.Parse(await ReadLineAsync() ?? throw new EndOfStreamException())!;

    public async Task<JsonNode> ExchangeAsync(byte[] message)
    {
        await SendAsync(message);
        return await ReadAsync();
    }

    public void Dispose() => _lines.Dispose();
}

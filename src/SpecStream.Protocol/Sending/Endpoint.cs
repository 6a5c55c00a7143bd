using System.Net.Security;
using System.Net.Sockets;

namespace SpecStream.Protocol.Sending;

/// <summary>Where a daemon or a broker listens.</summary>
internal sealed record Endpoint(string Host, int Port, bool IsMqtt, bool IsTls)
{
    public const string Forms = "mqtt://HOST:PORT, mqtts://HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT";

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(15);

    /// <summary>
    /// Null unless the address has one of the <see cref="Forms"/>. A password has no place in it, as it would be logged.
    /// </summary>
    public static Endpoint? Parse(string address)
    {
        if (!Uri.TryCreate(address, UriKind.Absolute, out var uri) || uri.Host.Length == 0 || uri.UserInfo.Length > 0)
        {
            return null;
        }

        int? usualPort = uri.Scheme switch { "mqtt" => 1883, "mqtts" => 8883, "tcp" or "tls" => 7741, _ => null };
        return usualPort is { } port
            ? new Endpoint(
                uri.IdnHost,
                uri.Port > 0 ? uri.Port : port,
                uri.Scheme is "mqtt" or "mqtts", uri.Scheme is "mqtts" or "tls")
            : null;
    }

    /// <summary>Turns off Nagle's delay, and notices within about a minute when the other machine has vanished.</summary>
    public static void Tune(Socket socket)
    {
        socket.NoDelay = true;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 30);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 5);
    }

    /// <summary>
    /// Mosquitto holds a small packet back until its last one is acknowledged, which Linux would put off for 40 ms.
    /// </summary>
    public static void AcknowledgeNow(Stream stream)
    {
        const int TcpLevel = 6, QuickAck = 12;
        if (OperatingSystem.IsLinux() && stream is NetworkStream { CanRead: true, Socket: var socket })
        {
            socket.SetRawSocketOption(TcpLevel, QuickAck, [1, 0, 0, 0]);
        }
    }

    public async Task<Stream> ConnectAsync(SslClientAuthenticationOptions? tls, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(ConnectTimeout);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(Host, Port, deadline.Token).ConfigureAwait(false);
            Tune(socket);
            var stream = new NetworkStream(socket, ownsSocket: true);
            if (!IsTls)
            {
                return stream;
            }

            tls ??= new SslClientAuthenticationOptions();
            tls.TargetHost ??= Host;
            var secured = new SslStream(stream);
            await secured.AuthenticateAsClientAsync(tls, deadline.Token).ConfigureAwait(false);
            return secured;
        }
        catch (Exception error)
        {
            socket.Dispose();
            if (error is OperationCanceledException && !cancellation.IsCancellationRequested)
            {
                throw new IOException("the connection timed out", error);
            }

            throw;
        }
    }

    public override string ToString() => $"{Host}:{Port}";
}

using System.Globalization;
using System.Net;
using SpecStream.Pipelines.Settings;

namespace SpecStream.Configuration;

/// <summary>Where and how one listener takes connections.</summary>
internal record ListenerSettings : ICheckedSettings
{
    [Setting("ADDRESS:PORT. The address 0.0.0.0 is every interface, and the port 0 is any free one.")]
    public string? Listen { get; init; }

    [Setting("False turns it off.")]
    public bool Enabled { get; init; } = true;

    [Setting("Makes the listener speak TLS only.")]
    public TlsSettings? Tls { get; init; }

    public bool IsBeyondLoopback =>
        Enabled && Listen is not null && Parse(Listen) is { } endpoint && !IPAddress.IsLoopback(endpoint.Address);

    public IPEndPoint EndpointOr(int defaultPort) =>
        Listen is null ? new IPEndPoint(IPAddress.Loopback, defaultPort) : Parse(Listen)!;

    public virtual void Check(SettingsCheck check)
    {
        if (Listen is not null && Parse(Listen) is null)
        {
            check.Error(nameof(Listen), $"\"{Listen}\" is not an IP address and a port", "write it like \"127.0.0.1:1883\"");
        }
    }

    private static IPEndPoint? Parse(string listen)
    {
        var colon = listen.LastIndexOf(':');
        var host = listen[..Math.Max(colon, 0)];
        return ushort.TryParse(listen[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            && (host == "localhost" || host.Contains('.') || host.StartsWith('['))
            && IPAddress.TryParse(host == "localhost" ? "127.0.0.1" : host, out var address)
                ? new IPEndPoint(address, port)
                : null;
    }
}

/// <summary>A listener's certificate, and those that it takes from clients.</summary>
internal sealed record TlsSettings : ICheckedSettings
{
    [Setting("A PEM file with the certificate and its chain.", IsPath = true)]
    public required string Certificate { get; init; }

    [Setting("A PEM file with the key. By default it is in the certificate's file.", IsPath = true)]
    public string? Key { get; init; }

    [Setting(
        "A PEM file with the authority that signs client certificates. A client's common name then names its credential.",
        IsPath = true)]
    public string? ClientAuthority { get; init; }

    [Setting("Refuses clients that have no certificate from that authority.")]
    public bool RequireClientCertificate { get; init; }

    public void Check(SettingsCheck check)
    {
        if (RequireClientCertificate && ClientAuthority is null)
        {
            check.Error(
                nameof(RequireClientCertificate),
                "there is no authority to check client certificates against", "add \"clientAuthority\"");
        }
    }
}

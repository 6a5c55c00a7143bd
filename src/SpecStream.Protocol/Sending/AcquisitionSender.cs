using System.Net.Sockets;
using System.Security.Authentication;
using System.Text.Json;
using MQTTnet.Exceptions;

namespace SpecStream.Protocol.Sending;

/// <summary>
/// Sends acquisitions in order, and tries each again under the same id until it holds a receipt. That is what makes
/// delivery certain across restarts of the daemon or the broker. Await each send before the next.
/// </summary>
public sealed class AcquisitionSender : IDisposable
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestPatience = TimeSpan.FromMinutes(1);

    private readonly Endpoint _endpoint;
    private readonly SenderOptions _options;
    private ISenderLink? _link;

    /// <summary>Prepares to send to <c>mqtt://</c>, <c>mqtts://</c>, <c>tcp://</c> or <c>tls://HOST:PORT</c>.</summary>
    /// <exception cref="ArgumentException">The address has none of these forms.</exception>
    public AcquisitionSender(string address, SenderOptions? options = null)
    {
        _endpoint =
            Endpoint.Parse(address) ?? throw new ArgumentException($"The address must be {Endpoint.Forms}.", nameof(address));
        _options = options ?? new SenderOptions();
    }

    /// <summary>Returns once the daemon has accepted the acquisition, or has rejected it for good.</summary>
    /// <exception cref="AuthenticationException">A certificate or the credentials were refused.</exception>
    public async Task<Receipt> SendAsync(Acquisition acquisition, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(acquisition);
        var instrument = acquisition.Header.Instrument ?? Names.DefaultInstrument;
        var id = acquisition.Header.Id ?? Guid.CreateVersion7().ToString("N");
        var named = new Acquisition(
            acquisition.Header with
            {
                Instrument = instrument,
                Id = id,
                Reply = ReplyKind.Receipt,
            },
            acquisition.Body);
        if (AcquisitionRules.FirstViolation(named) is { } violation)
        {
            return Receipt.Rejected(id, violation);
        }

        var frame = Frame.Encode(named);
        var patience = _options.ReceiptTimeout;
        for (var pause = FirstPause; ; pause = Doubled(pause, LongestPause))
        {
            try
            {
                _link ??= await OpenAsync(cancellation).ConfigureAwait(false);
                var receipt = await _link.ExchangeAsync(instrument, id, frame, patience, cancellation).ConfigureAwait(false);
                if (!receipt.Retry)
                {
                    return receipt with { Id = id };
                }

                _options.Retrying?.Invoke(receipt.Error ?? "the daemon asked for a retry");
            }
            catch (TimeoutException)
            {
                patience = Doubled(patience, LongestPatience);
                _options.Retrying?.Invoke($"no receipt came; is a daemon connected to the broker at {_endpoint}?");
            }
            catch (Exception error)
            {
                // Whatever broke the exchange, a receipt that is still on its way must not be taken for the next one's.
                Dispose();
                cancellation.ThrowIfCancellationRequested();
                if (error
                    is not (
                        IOException
                        or SocketException
                        or MqttCommunicationException
                        or JsonException
                        or OperationCanceledException
                        or ObjectDisposedException))
                {
                    throw;
                }

                _options.Retrying?.Invoke($"cannot deliver to {_endpoint}: {error.GetBaseException().Message}");
            }

            await Task.Delay(pause, cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>Closes the connection.</summary>
    public void Dispose()
    {
        _link?.Dispose();
        _link = null;
    }

    private static TimeSpan Doubled(TimeSpan time, TimeSpan limit) => 2 * time < limit ? 2 * time : limit;

    private Task<ISenderLink> OpenAsync(CancellationToken cancellation) =>
        _endpoint.IsMqtt
            ? MqttLink.OpenAsync(_endpoint, _options, cancellation)
            : TcpLink.OpenAsync(_endpoint, _options, cancellation);
}

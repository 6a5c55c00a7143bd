namespace SpecStream.Protocol.Sending;

/// <summary>One connection that carries frames out and receipts back.</summary>
internal interface ISenderLink : IDisposable
{
    /// <exception cref="TimeoutException">No receipt came, and the link can be used again.</exception>
    Task<Receipt> ExchangeAsync(string instrument, string id, byte[] frame, TimeSpan patience, CancellationToken cancellation);
}

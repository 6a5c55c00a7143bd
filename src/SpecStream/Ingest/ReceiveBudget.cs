using SpecStream.Configuration;

namespace SpecStream.Ingest;

/// <summary>
/// Bounds the memory in large messages that are still arriving, by the bytes really received. Past the bound only one
/// connection at a time goes on, so that some message can always be completed.
/// </summary>
internal sealed class ReceiveBudget(DaemonConfig config) : IDisposable
{
    /// <summary>A message up to this size never waits here. The limit on connections bounds those.</summary>
    public const int FreeBytes = 1 << 20;

    private readonly long _limit = Mebibytes.ToBytes(config.Settings.Limits.QueueMegabytes) / 2;
    private readonly SemaphoreSlim _overdraft = new(1);
    private long _bytes;

    public void Dispose() => _overdraft.Dispose();

    /// <summary>One connection's share.</summary>
    internal sealed class Claim(ReceiveBudget budget)
    {
        private long _charged;
        private bool _hasOverdraft;

        public async ValueTask GrowToAsync(long messageBytes, CancellationToken cancellation)
        {
            var more = messageBytes - FreeBytes - _charged;
            if (more <= 0)
            {
                return;
            }

            _charged += more;
            if (Interlocked.Add(ref budget._bytes, more) > budget._limit && !_hasOverdraft)
            {
                await budget._overdraft.WaitAsync(cancellation);
                _hasOverdraft = true;
            }
        }

        public void Release()
        {
            if (_charged > 0)
            {
                Interlocked.Add(ref budget._bytes, -Interlocked.Exchange(ref _charged, 0));
            }

            if (Interlocked.Exchange(ref _hasOverdraft, false))
            {
                budget._overdraft.Release();
            }
        }
    }
}

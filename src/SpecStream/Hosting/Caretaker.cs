using System.Runtime;
using SpecStream.Configuration;
using SpecStream.Ingest;
using SpecStream.Pipelines.Engine;

namespace SpecStream.Hosting;

/// <summary>Stops stages that run too long, and gives memory back to the system once a burst is over.</summary>
internal sealed class Caretaker(
    ProcessingEngine engine, WorkInHand inHand, Live.LiveBoard board, BufferPool pool, DaemonConfig config,
    ILogger<Caretaker> logger
) : PeriodicService(TimeSpan.FromSeconds(Math.Min(1, config.Settings.Limits.ProcessingSeconds)), logger)
{
    private const long WorthReturning = 96 << 20;

    private long _heldAfterTrim;
    private long _seenVersion;

    protected override ValueTask TickAsync(CancellationToken stopping)
    {
        engine.EnforceTimeLimit(TimeSpan.FromSeconds(config.Settings.Limits.ProcessingSeconds));

        var isIdle = inHand.Count == 0 && Interlocked.Exchange(ref _seenVersion, board.Version) == _seenVersion;
        if (isIdle && HeldBytes() > _heldAfterTrim + WorthReturning)
        {
            pool.Clear();
            GCSettings.LargeObjectHeapCompactionMode = GCLargeObjectHeapCompactionMode.CompactOnce;
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            _heldAfterTrim = HeldBytes();
        }

        return ValueTask.CompletedTask;
    }

    private static long HeldBytes() =>
        Math.Max(GC.GetTotalMemory(forceFullCollection: false), GC.GetGCMemoryInfo().TotalCommittedBytes);
}

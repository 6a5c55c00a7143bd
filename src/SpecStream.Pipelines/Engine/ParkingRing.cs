using System.Diagnostics.CodeAnalysis;

namespace SpecStream.Pipelines.Engine;

/// <summary>A ring whose consumers sleep when it is empty. While they are busy, neither side touches a lock.</summary>
internal sealed class ParkingRing<T>(int capacity) : IDisposable
    where T : class
{
    private readonly Ring<T> _ring = new(capacity);
    private readonly SemaphoreSlim _wakeUps = new(0);
    private int _sleepers;
    private volatile bool _closed;

    /// <summary>The caller has made sure of room.</summary>
    public void Add(T item)
    {
        _ring.Add(item);
        WakeOne();
    }

    public bool TryTake([NotNullWhen(true)] out T? item) => _ring.TryTake(out item);

    /// <summary>Blocks for the next item. Null once the ring is closed and empty.</summary>
    public T? Take()
    {
        T? item;
        while (!_ring.TryTake(out item))
        {
            // Announce first, then look again. With the fence in WakeOne, either this look finds the item or the producer
            // finds the announcement.
            Interlocked.Increment(ref _sleepers);
            if (_ring.TryTake(out item) || _closed)
            {
                // If a producer has already taken the announcement, its spare wake-up costs someone one more look.
                TryWithdrawSleeper();
                break;
            }

            _wakeUps.Wait();
        }

        if (!_ring.IsEmpty || _closed)
        {
            WakeOne();
        }

        return item;
    }

    /// <summary>Closes the ring. Each consumer that leaves wakes the next.</summary>
    public void Dispose()
    {
        _closed = true;
        WakeOne();
    }

    private void WakeOne()
    {
        Interlocked.MemoryBarrier();
        if (TryWithdrawSleeper())
        {
            _wakeUps.Release();
        }
    }

    private bool TryWithdrawSleeper()
    {
        for (var sleepers = Volatile.Read(ref _sleepers); sleepers > 0; sleepers = Volatile.Read(ref _sleepers))
        {
            if (Interlocked.CompareExchange(ref _sleepers, sleepers - 1, sleepers) == sleepers)
            {
                return true;
            }
        }

        return false;
    }
}

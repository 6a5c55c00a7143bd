using System.Collections.Concurrent;

namespace SpecStream.Pipelines.Stages;

/// <summary>Keeps what a stage derives from the shape of its input, such as a window or a kernel. Plans must be immutable.</summary>
internal sealed class PlanCache<TKey, TPlan>
    where TKey : notnull
{
    // Senders choose the shapes, so the cache starts again rather than grow without bound.
    private const int Capacity = 16;

    private readonly ConcurrentDictionary<TKey, TPlan> _plans = new(concurrencyLevel: 1, Capacity);

    public TPlan Get<TArgument>(TKey key, TArgument argument, Func<TKey, TArgument, TPlan> create)
    {
        if (_plans.TryGetValue(key, out var plan))
        {
            return plan;
        }

        if (_plans.Count >= Capacity)
        {
            _plans.Clear();
        }

        return _plans.GetOrAdd(key, create, argument);
    }
}

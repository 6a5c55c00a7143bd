namespace SpecStream.TestSupport.Daemons;

/// <summary>Keeps things as they happen, so that a test can wait for one and need not sleep.</summary>
public sealed class EventLog<T>
{
    private readonly List<T> _items = [];
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _hasEnded;

    public IReadOnlyList<T> Items
    {
        get
        {
            lock (_items)
            {
                return [.. _items];
            }
        }
    }

    public void Add(T item) => Change(() => _items.Add(item));

    public void End() => Change(() => _hasEnded = true);

    public async Task<T> FirstAsync(Func<T, bool> matches) => (await TakeAsync(1, matches))[0];

    /// <summary>The first few that match, counted from the beginning.</summary>
    public async Task<IReadOnlyList<T>> TakeAsync(int count, Func<T, bool> matches)
    {
        var found = new List<T>();
        for (var next = 0; ;)
        {
            Task changed;
            lock (_items)
            {
                for (; next < _items.Count && found.Count < count; next++)
                {
                    found.AddRange(matches(_items[next]) ? [_items[next]] : []);
                }

                changed = _hasEnded ? Task.FromCanceled(new CancellationToken(true)) : _changed.Task;
            }

            if (found.Count == count)
            {
                return found;
            }

            await changed.WaitAsync(Cli.Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!changed.IsCompletedSuccessfully)
            {
                throw new TimeoutException(
                    $"Only {found.Count} of {count} came. The last events were:\n{string.Join('\n', Items.TakeLast(15))}");
            }
        }
    }

    private void Change(Action change)
    {
        lock (_items)
        {
            change();
            _changed.SetResult();
            _changed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }
}

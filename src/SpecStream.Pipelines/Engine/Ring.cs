using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.InteropServices;

namespace SpecStream.Pipelines.Engine;

/// <summary>A bounded, lock-free queue for any number of producers and consumers, after Dmitry Vyukov's design.</summary>
internal sealed class Ring<T>
    where T : class
{
    private readonly Slot[] _slots;
    private RingCursors _cursors;

    public Ring(int capacity)
    {
        _slots = new Slot[BitOperations.RoundUpToPowerOf2((uint)Math.Max(capacity, 2))];
        for (var i = 0; i < _slots.Length; i++)
        {
            _slots[i].Turn = i;
        }
    }

    /// <summary>False also while a producer has claimed a slot and not yet filled it.</summary>
    public bool IsEmpty => Volatile.Read(ref _cursors.Head) >= Volatile.Read(ref _cursors.Tail);

    public bool TryAdd(T item)
    {
        if (!TryClaim(ref _cursors.Tail, lead: 0, out var position))
        {
            return false;
        }

        ref var slot = ref SlotAt(position);
        slot.Item = item;

        // The release write hands the item over: a consumer that sees this turn sees the item too.
        Volatile.Write(ref slot.Turn, position + 1);
        return true;
    }

    public bool TryTake([NotNullWhen(true)] out T? item)
    {
        item = null;
        if (!TryClaim(ref _cursors.Head, lead: 1, out var position))
        {
            return false;
        }

        ref var slot = ref SlotAt(position);
        (item, slot.Item) = (slot.Item!, null);
        Volatile.Write(ref slot.Turn, position + _slots.Length);
        return true;
    }

    /// <summary>
    /// For a caller that has made sure of room. It may wait for the instant in which a consumer frees its slot.
    /// </summary>
    public void Add(T item)
    {
        for (var spinner = default(SpinWait); !TryAdd(item);)
        {
            spinner.SpinOnce();
        }
    }

    // A slot's turn equals the position while it is free, and the position plus one once it is filled.
    private bool TryClaim(ref long cursor, int lead, out long position)
    {
        while (true)
        {
            position = Volatile.Read(ref cursor);
            var lag = Volatile.Read(ref SlotAt(position).Turn) - (position + lead);
            if (lag < 0)
            {
                return false;
            }

            if (lag == 0 && Interlocked.CompareExchange(ref cursor, position + 1, position) == position)
            {
                return true;
            }
        }
    }

    private ref Slot SlotAt(long position) => ref _slots[position & (_slots.Length - 1)];

    private struct Slot
    {
        public T? Item;
        public long Turn;
    }
}

/// <summary>A ring's two ends, on separate cache lines so that producers and consumers do not slow each other.</summary>
[StructLayout(LayoutKind.Explicit, Size = 192)]
internal struct RingCursors
{
    [FieldOffset(64)]
    public long Head;

    [FieldOffset(128)]
    public long Tail;
}

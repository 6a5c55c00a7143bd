using System.Runtime.InteropServices;

namespace SpecStream.Pipelines.Signals;

/// <summary>Reusable memory for samples, which starts on a cache line so that vector loads never straddle two.</summary>
internal sealed class SampleBuffer
{
    private const int DoublesPerLine = 8;

    private double[] _array = [];
    private int _start;

    public int Capacity => Math.Max(0, _array.Length - DoublesPerLine);

    public Span<double> First(int count) => _array.AsSpan(_start, count);

    /// <summary>Makes room for <paramref name="count"/> samples, and preserves the first <paramref name="keep"/>.</summary>
    public Span<double> Reserve(int count, int keep = 0)
    {
        if (count > Capacity)
        {
            var old = First(keep);
            _array = GC.AllocateUninitializedArray<double>(count + (count / 8) + DoublesPerLine, pinned: true);
            _start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_array, 0) & 63) / sizeof(double);
            old.CopyTo(First(keep));
        }

        return First(count);
    }
}

using System.Runtime.InteropServices;

namespace SpecStream.Dsp;

/// <summary>
/// Allocates long-lived memory for samples, which starts on a cache line so that vector loads never straddle two.
/// </summary>
internal static class AlignedMemory
{
    public const int CacheLine = 64;

    private const int HugePage = 2 << 20;
    private const int AdviseHugePages = 14;
    private const int StaggerBytes = 9 * CacheLine;

    private static int _largeBlocks;

    /// <summary>At least this many bytes, holding leftovers.</summary>
    public static ArraySegment<byte> Allocate(int bytes)
    {
        if (bytes < HugePage / 4 || !OperatingSystem.IsLinux())
        {
            return Aligned(bytes, CacheLine);
        }

        // A pass of the FFT strides over more small pages than the processor keeps addresses for. Blocks start at different
        // places in their huge page, or they would all compete for the same cache sets.
        var stagger = StaggerBytes * (Interlocked.Increment(ref _largeBlocks) & 7);
        var block = Aligned(checked(bytes + stagger + HugePage - 1) & -HugePage, HugePage);
        _ = Advise(Marshal.UnsafeAddrOfPinnedArrayElement(block.Array!, block.Offset), block.Count, AdviseHugePages);
        return block[stagger..];
    }

    private static ArraySegment<byte> Aligned(int bytes, int alignment)
    {
        var array = GC.AllocateUninitializedArray<byte>(checked(bytes + alignment), pinned: true);
        return new ArraySegment<byte>(array, (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) & (alignment - 1)), bytes);
    }

    // Only a hint, so a system that declines it loses nothing but speed.
    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Advise(nint start, nint bytes, int advice);
}

using System.IO.Compression;

namespace SpecStream.Formats.Sources;

/// <summary>What one input may unpack to. Zips inside a zip draw on the same allowance.</summary>
internal sealed class ZipAllowance(long packedBytes)
{
    private long entries;
    private double bytes;

    public void Take(ZipArchive archive, int nesting)
    {
        entries += archive.Entries.Count;
        bytes += archive.Entries.Sum(entry => (double)(ulong)entry.Length);
        if (Excess(nesting) is { } excess)
        {
            throw new InstrumentFileException($"{excess}; unpack it first, or send its parts one by one");
        }
    }

    private string? Excess(int nesting)
    {
        if (nesting > FileLimits.ZipNesting)
        {
            return $"zips are nested deeper than the limit of {FileLimits.ZipNesting}";
        }

        if (entries > FileLimits.ZipEntries)
        {
            return $"the zip has {entries} entries, but the limit is {FileLimits.ZipEntries}";
        }

        if (bytes > FileLimits.ZipBytes)
        {
            return $"the zip unpacks to {bytes} bytes, but the limit is {FileLimits.ZipBytes >> 30} GiB";
        }

        return bytes > FileLimits.ZipBytesAtAnyRatio && bytes > (double)FileLimits.ZipRatio * packedBytes
            ? $"the zip unpacks to {bytes / packedBytes:F0} times its size, but the limit is {FileLimits.ZipRatio} times"
            : null;
    }
}

using System.Runtime.InteropServices;

namespace SpecStream.Formats.Sources;

internal sealed class MemoryFile(string name, ReadOnlyMemory<byte> bytes) : SourceFile(name)
{
    public override long Length => bytes.Length;

    public override Stream Open() => MemoryMarshal.TryGetArray(bytes, out var segment)
        ? new MemoryStream(segment.Array!, segment.Offset, segment.Count, writable: false)
        : new MemoryStream(bytes.ToArray(), writable: false);

    public override ReadOnlyMemory<byte> ReadAll(int limit = FileLimits.FileBytes) =>
        Length <= limit ? bytes : base.ReadAll(limit);
}

using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace SpecStream.Formats.Tests.Instruments.Writers;

/// <summary>Builds a binary file field by field. Whatever is skipped stays zero.</summary>
internal sealed class ByteWriter(bool bigEndian = false)
{
    private readonly List<byte> _bytes = [];
    private int _position;

    public int Length => _bytes.Count;

    public ByteWriter At(int offset)
    {
        _position = offset;
        CollectionsMarshal.SetCount(_bytes, Math.Max(_bytes.Count, offset));
        return this;
    }

    public ByteWriter Put<T>(params IEnumerable<T> values)
        where T : unmanaged
    {
        foreach (var value in values)
        {
            var bytes = MemoryMarshal.AsBytes([value]).ToArray().AsSpan();
            if (bigEndian)
            {
                bytes.Reverse();
            }

            At(_position + bytes.Length);
            bytes.CopyTo(CollectionsMarshal.AsSpan(_bytes)[(_position - bytes.Length)..]);
        }

        return this;
    }

    public ByteWriter Text(string text) => Put(Encoding.ASCII.GetBytes(text));

    public byte[] ToArray() => [.. _bytes];
}

/// <summary>The files of a data set or a zip, by their relative paths.</summary>
internal sealed class Files : Dictionary<string, byte[]>
{
    public Files With(string name, string text) => With(name, Encoding.UTF8.GetBytes(text));

    public Files With(string name, byte[] bytes)
    {
        this[name] = bytes;
        return this;
    }

    public Files Without(params string[] names)
    {
        Array.ForEach(names, name => Remove(name));
        return this;
    }

    public byte[] Zip(string prefix = "", CompressionLevel level = CompressionLevel.Fastest)
    {
        using var zipped = new MemoryStream();
        using (var archive = new ZipArchive(zipped, ZipArchiveMode.Create))
        {
            foreach (var (name, bytes) in this)
            {
                var entry = archive.CreateEntry(prefix + name, level);
                entry.LastWriteTime = new DateTimeOffset(2020, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var stream = entry.Open();
                stream.Write(bytes);
            }
        }

        return zipped.ToArray();
    }

    public string WriteTo(TemporaryFolder folder, string name)
    {
        foreach (var (file, bytes) in this)
        {
            folder.Write(Path.Combine(name, file), bytes);
        }

        return folder[name];
    }
}

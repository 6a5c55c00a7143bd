using System.IO.Compression;
using System.IO.Hashing;

namespace SpecStream.Formats.Sources;

/// <summary>A folder inside a zip. Nothing is ever unpacked to disk.</summary>
internal sealed class ZipFolder(string path, ZipFolder? parent) : SourceFolder(path)
{
    private readonly List<Source> _entries = [];
    private readonly Dictionary<string, ZipFolder> _folders = [];

    public override SourceFolder? Parent => parent;

    public override IReadOnlyList<Source> Entries => _entries;

    public static bool IsZip(ReadOnlySpan<byte> start) => start.StartsWith("PK\x03\x04"u8) || start.StartsWith("PK\x05\x06"u8);

    public static ZipArchive OpenArchive(SourceFile file)
    {
        // A zip is read from its end, which the stream of an entry in an outer zip cannot do.
        var stream = (file is Entry ? new MemoryFile(file.Name, file.ReadAll()) : file).Open();
        try
        {
            return new ZipArchive(stream, ZipArchiveMode.Read);
        }
        catch (InvalidDataException error)
        {
            stream.Dispose();
            throw new InstrumentFileException("the zip is truncated or damaged: its list of contents is missing", error);
        }
    }

    public static ZipFolder RootOf(ZipArchive archive)
    {
        var root = new ZipFolder("", null);
        foreach (var entry in archive.Entries.Where(entry => !entry.FullName.EndsWith('/') && !entry.FullName.EndsWith('\\')))
        {
            root.Add(entry);
        }

        return root;
    }

    private void Add(ZipArchiveEntry entry)
    {
        string[] names = [.. entry.FullName.Split('/', '\\').Where(name => name is not ("" or "." or ".."))];
        if (names.Length is 0 or > FileLimits.FolderDepth)
        {
            throw new InstrumentFileException(
                $"an entry of the zip has no name, or lies over {FileLimits.FolderDepth} folders deep");
        }

        var folder = names[..^1].Aggregate(this, (outer, name) => outer.Subfolder(name));
        folder._entries.Add(new Entry(string.Join('/', names), entry));
    }

    private ZipFolder Subfolder(string name)
    {
        if (!_folders.TryGetValue(name, out var folder))
        {
            _folders[name] = folder = new ZipFolder(Parent is null ? name : $"{Path}/{name}", this);
            _entries.Add(folder);
        }

        return folder;
    }

    private sealed class Entry(string path, ZipArchiveEntry entry) : SourceFile(path)
    {
        private bool _verified;

        public override long Length => entry.Length;

        public override Stream Open()
        {
            if (entry.IsEncrypted)
            {
                throw new InstrumentFileException("the zip is protected by a password; pack it without one");
            }

            // ZipArchive does not compare checksums, and a damaged entry can inflate to plausible numbers.
            _verified = _verified || Checksum() == entry.Crc32;
            return _verified ? entry.Open() : throw new InstrumentFileException($"the zip is damaged: {Name} fails its checksum");
        }

        private uint Checksum()
        {
            using var stream = entry.Open();
            var crc = new Crc32();
            crc.Append(stream);
            return crc.GetCurrentHashAsUInt32();
        }
    }
}

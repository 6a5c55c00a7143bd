namespace SpecStream.Formats.Sources;

internal sealed class DiskFile(string path, FileInfo info) : SourceFile(path)
{
    private FileInfo? _target;

    public DiskFile(string path)
        : this(path, new FileInfo(path))
    {
    }

    public override long Length => Target.Length;

    public DateTime LastWriteUtc => Target.LastWriteTimeUtc;

    // A link has a length and a time of its own, which say nothing about the data.
    private FileInfo Target => _target ??= info.Attributes.HasFlag(FileAttributes.ReparsePoint)
        ? info.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? info
        : info;

    /// <summary>Leaves the instrument free to write, rename or delete the file meanwhile.</summary>
    public override Stream Open() =>
        new FileStream(Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 1 << 16);
}

/// <summary>A folder as it was when its entries were first asked for.</summary>
internal sealed class DiskFolder : SourceFolder
{
    private static readonly EnumerationOptions Visible = new() { IgnoreInaccessible = false };

    private readonly DiskFolder? _walkedFrom;
    private readonly string _realPath;
    private List<Source>? _entries;

    public DiskFolder(string path)
        : this(path, null, System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(path)))
    {
    }

    private DiskFolder(string path, DiskFolder? walkedFrom, string realPath)
        : base(path) => (_walkedFrom, _realPath) = (walkedFrom, realPath);

    public override SourceFolder? Parent =>
        _walkedFrom ?? (System.IO.Path.GetDirectoryName(_realPath) is { } parent ? new DiskFolder(parent) : null);

    public override IReadOnlyList<Source> Entries =>
        _entries ??= [.. new DirectoryInfo(Path).EnumerateFileSystemInfos("*", Visible).Select(Wrap).OfType<Source>()];

    private Source? Wrap(FileSystemInfo entry)
    {
        var path = System.IO.Path.Join(Path, entry.Name);
        if (entry is FileInfo file)
        {
            return new DiskFile(path, file);
        }

        var real = entry.ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? System.IO.Path.Join(_realPath, entry.Name);
        real = System.IO.Path.TrimEndingDirectorySeparator(real);
        return LiesWithin(real) ? null : new DiskFolder(path, this, real);
    }

    /// <summary>Finds a link that leads back to where the walk has been.</summary>
    private bool LiesWithin(string folder) =>
        _realPath == folder
        || _realPath.StartsWith(folder + System.IO.Path.DirectorySeparatorChar, StringComparison.Ordinal)
        || _walkedFrom?.LiesWithin(folder) == true;
}

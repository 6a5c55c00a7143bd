using System.IO.Enumeration;

namespace SpecStream.Formats.Sources;

/// <summary>A folder as it was when its entries were first asked for.</summary>
internal sealed class DiskFolder : SourceFolder
{
    // Only Windows hides files by an attribute. Elsewhere, asking for it would cost a system call for each file.
    private static readonly EnumerationOptions Listing = new()
    {
        IgnoreInaccessible = false,
        AttributesToSkip = OperatingSystem.IsWindows() ? FileAttributes.Hidden | FileAttributes.System : FileAttributes.None,
    };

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
        _entries ??= [.. new FileSystemEnumerable<Source?>(Path, Wrap, Listing).OfType<Source>()];

    private Source? Wrap(ref FileSystemEntry entry)
    {
        var path = System.IO.Path.Join(Path, entry.FileName);
        if (!entry.IsDirectory)
        {
            return new DiskFile(path);
        }

        var target = Directory.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName;
        var real = System.IO.Path.TrimEndingDirectorySeparator(target ?? System.IO.Path.Join(_realPath, entry.FileName));
        return LiesWithin(real) ? null : new DiskFolder(path, this, real);
    }

    /// <summary>Finds a link that leads back to where the walk has been.</summary>
    private bool LiesWithin(string folder) =>
        _realPath == folder
        || _realPath.StartsWith(folder + System.IO.Path.DirectorySeparatorChar, StringComparison.Ordinal)
        || _walkedFrom?.LiesWithin(folder) == true;
}

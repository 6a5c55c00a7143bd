namespace SpecStream.Formats.Sources;

/// <summary>A file whose length and time are fetched once, when one of them is first asked for.</summary>
internal sealed class DiskFile(string path) : SourceFile(path)
{
    private FileInfo? _info;

    public override long Length => Info.Length;

    public DateTime LastWriteUtc => Info.LastWriteTimeUtc;

    private FileInfo Info => _info ??= Followed(new FileInfo(Path));

    /// <summary>Leaves the instrument free to write, rename or delete the file meanwhile.</summary>
    public override Stream Open() =>
        new FileStream(Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 1 << 16);

    /// <summary>A link has a length and a time of its own, which say nothing about the data.</summary>
    private static FileInfo Followed(FileInfo file) => file.Exists && file.Attributes.HasFlag(FileAttributes.ReparsePoint)
        ? file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? file
        : file;
}

using SpecStream.Configuration;

namespace SpecStream.Storage;

/// <summary>Keeps a reserve on the data directory's disk, so that accepted work still has room for its results.</summary>
internal sealed class DiskSpace(DaemonConfig config, StorageHealth health)
{
    private const long UsualReserve = 64 << 20;

    private readonly DriveInfo? _disk = DiskOf(config.DataDirectory);

    /// <summary>Returns why these bytes may not be written, or null.</summary>
    public string? Check(long neededBytes)
    {
        if (_disk is null)
        {
            return null;
        }

        var free = _disk.AvailableFreeSpace;
        var reserve = config.Settings.Retention.FreeDiskMegabytes is { } given
            ? Mebibytes.ToBytes(given)
            : Math.Min(UsualReserve, _disk.TotalSize / 20);
        if (free - neededBytes >= reserve)
        {
            health.Clear(StorageFault.DiskSpace);
            return null;
        }

        var problem =
            $"the disk is full: the data directory has no space above its reserve of {reserve / (double)(1 << 20):0.#} MiB";
        if (free < reserve)
        {
            health.Report(StorageFault.DiskSpace, problem);
        }

        return problem;
    }

    // A Windows network share has no drive to ask. A failed write still shows that it is full.
    private static DriveInfo? DiskOf(string path) =>
        path.StartsWith(@"\\", StringComparison.Ordinal) ? null : new DriveInfo(path);
}

using SpecStream.Formats.Watching;
using SpecStream.Protocol;

namespace SpecStream.Formats.Tests.Watching;

/// <summary>A watched folder with a clock that the test moves, and a ledger that outlives the watcher.</summary>
internal sealed class WatchBench : TimeProvider, IWatchTarget, IWatchLedger, IDisposable
{
    private readonly Dictionary<string, string> _ledger = [];
    private FolderWatcher? _watcher;
    private long _seconds;

    public TemporaryFolder Folder { get; } = new();

    public string Subfolder { get; init; } = "";

    public string? Block { get; init; }

    public List<Acquisition> Taken { get; } = [];

    public List<string> Unreadable { get; } = [];

    public List<string?> FolderReports { get; } = [];

    /// <summary>How many acquisitions the target has room for.</summary>
    public int Capacity { get; set; } = int.MaxValue;

    public bool LedgerFails { get; set; }

    public Action? OnTaken { get; set; }

    public override long TimestampFrequency => 1;

    public override long GetTimestamp() => _seconds;

    /// <summary>Scans once a second.</summary>
    public async Task Pass(int seconds)
    {
        _watcher ??= new(new WatchOptions(Folder[Subfolder]) { Read = new ReadOptions { Block = Block } }, this, this, this);
        for (var i = 0; i < seconds; i++, _seconds++)
        {
            await _watcher.ScanAsync(CancellationToken.None);
        }
    }

    public void Restart() => _watcher = null;

    /// <summary>Stamps the file by the test's clock, so that quick writes differ in time on any file system.</summary>
    public void Write(string name, byte[] bytes) =>
        File.SetLastWriteTimeUtc(Folder.Write(name, bytes), DateTime.UnixEpoch.AddYears(50).AddSeconds(_seconds));

    public ValueTask<bool> TryAcceptAsync(Acquisition acquisition, CancellationToken cancellation)
    {
        if (Taken.Count >= Capacity)
        {
            return new(false);
        }

        acquisition.Validate();
        Taken.Add(acquisition);
        OnTaken?.Invoke();
        return new(true);
    }

    public void ReportUnreadable(InstrumentFileException failure) => Unreadable.Add(failure.Message);

    public void ReportFolder(string? problem) => FolderReports.Add(problem);

    public string? Find(string path) => _ledger.GetValueOrDefault(path);

    public void Save(string path, string record) =>
        _ledger[path] = LedgerFails ? throw new IOException("the disk is full") : record;

    public void Dispose() => Folder.Dispose();
}

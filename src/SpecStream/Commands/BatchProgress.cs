using System.Text;

namespace SpecStream.Commands;

/// <summary>
/// A progress line on stderr, once a batch has run for a second, and only on a terminal. Results and errors share that
/// terminal, so the line is erased before either is written.
/// </summary>
internal sealed class BatchProgress : TextWriter
{
    private const int BarLength = 20;

    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(100);

    private readonly TextWriter _terminal;
    private readonly TimeProvider _clock;
    private readonly long _started;
    private readonly int _files;
    private TimeSpan _shownAt;
    private int _shownLength;

    public BatchProgress(TextWriter terminal, int files, TimeProvider clock) =>
        (_terminal, _files, _clock, _started) = (terminal, files, clock, clock.GetTimestamp());

    public override Encoding Encoding => _terminal.Encoding;

    /// <summary>Takes over stderr if that is a terminal, and is null otherwise.</summary>
    public static BatchProgress? OnTerminal(int files)
    {
        if (Console.IsErrorRedirected)
        {
            return null;
        }

        var progress = new BatchProgress(Console.Error, files, TimeProvider.System);
        Console.SetError(progress);
        return progress;
    }

    public void Show(int filesDone, long results)
    {
        var elapsed = _clock.GetElapsedTime(_started);
        if (elapsed < Delay || (_shownLength > 0 && elapsed - _shownAt < Refresh))
        {
            return;
        }

        var bar = new string('#', BarLength * filesDone / _files).PadRight(BarLength, '-');
        var left = filesDone > 0 ? $", about {Math.Ceiling(elapsed.TotalSeconds * (_files - filesDone) / filesDone)} s left" : "";
        var line = _files > 1
            ? $"[{bar}] {filesDone}/{_files} files, {results} results{left}"
            : $"{results} results in {elapsed.TotalSeconds:F0} s";
        _terminal.Write($"\r{line.PadRight(_shownLength)}");
        (_shownAt, _shownLength) = (elapsed, line.Length);
    }

    public void Erase()
    {
        if (_shownLength > 0)
        {
            _terminal.Write($"\r{new string(' ', _shownLength)}\r");
            _shownLength = 0;
        }
    }

    public override void Write(char value)
    {
        Erase();
        _terminal.Write(value);
    }

    protected override void Dispose(bool disposing)
    {
        Erase();
        base.Dispose(disposing);
    }
}

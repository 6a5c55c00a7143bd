using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Signals;
using SpecStream.Protocol;

namespace SpecStream.Live;

/// <summary>
/// A copy of one pipeline's latest trace at full resolution, in reused memory. Of a stream it keeps the recent part.
/// </summary>
internal sealed class LiveTrace(LiveMemory memory)
{
    private const int StreamPoints = 1 << 16;
    private const int StreamPeaks = 500;
    private const int BusyIntervalMilliseconds = 100;

    private readonly Lock _lock = new();
    private readonly Signal _signal = new();
    private (Result Result, StageContext Context)? _source;
    private long _copiedAt;
    private long _countedBytes;

    /// <summary>Grows with each new trace.</summary>
    public long Version { get; private set; }

    /// <summary>Null before the first trace. With <see cref="int.MaxValue"/> points, it is the whole trace.</summary>
    public TraceView? View(int maxPoints, (double From, double To)? range = null)
    {
        lock (_lock)
        {
            return _source is var (result, context) ? TraceView.Of(_signal, result, context, maxPoints, range) : null;
        }
    }

    /// <param name="result">The result that was just made.</param>
    /// <param name="context">Its context, whose signal is taken and must not be read again.</param>
    /// <param name="mayWait">Whether a newer trace is on its way, so that this one may be passed over.</param>
    public void Offer(Result result, StageContext context, bool mayWait)
    {
        var (signal, isStream) = (context.Signal, context.Signal.Domain == Domain.Stream);
        if (mayWait && !isStream && Environment.TickCount64 - _copiedAt < BusyIntervalMilliseconds)
        {
            return;
        }

        lock (_lock)
        {
            var needed = Math.Max(
                _countedBytes,
                (long)sizeof(double) * (isStream ? 2 * StreamPoints : signal.Length * (signal.IsEven ? 1 : 2)));
            if (memory.TryChange(needed - _countedBytes))
            {
                _source = (isStream ? Append(result, context) : Replace(result, signal), context);
                _countedBytes = needed;
            }
            else
            {
                _source = null;
            }

            (_copiedAt, Version) = (Environment.TickCount64, Version + 1);
        }
    }

    private Result Replace(Result result, Signal signal)
    {
        _signal.TakeRealFrom(signal);
        _signal.SetEvenAxis(signal.Start, signal.Step);
        if (!signal.IsEven)
        {
            signal.ListedX.CopyTo(_signal.SetListedAxis());
        }

        return result;
    }

    private Result Append(Result result, StageContext context)
    {
        var chunk = context.Signal;
        var continues =
            _source?.Context.Header is { Kind: AcquisitionKind.Stream } previous
            && previous.Run == context.Header.Run
            && (
                chunk.Length == 0 || (chunk.Step == _signal.Step && Math.Abs(_signal.IndexOf(chunk.Start) - _signal.Length) < 0.5));
        var added = chunk.Real[Math.Max(0, chunk.Length - StreamPoints)..];

        // Old points go in one move for each window's worth, and not for every chunk.
        var kept =
            !continues ? 0
            : _signal.Length + chunk.Length <= 2 * StreamPoints && added.Length == chunk.Length ? _signal.Length
            : StreamPoints - added.Length;
        if (kept == 0)
        {
            _signal.Resize(2 * StreamPoints);
            _signal.SetEvenAxis(chunk.XAt(chunk.Length - added.Length), chunk.Step);
        }
        else if (kept < _signal.Length)
        {
            _signal.Real[^kept..].CopyTo(_signal.Real);
            _signal.SetEvenAxis(_signal.XAt(_signal.Length - kept), _signal.Step);
        }

        _signal.Resize(kept + added.Length);
        added.CopyTo(_signal.Real[kept..]);
        var earlier = continues ? _source!.Value.Result.Peaks : [];
        return result with
        {
            Peaks = [.. earlier.Concat(result.Peaks).Where(peak => peak.Position >= _signal.Start).TakeLast(StreamPeaks)],
        };
    }
}

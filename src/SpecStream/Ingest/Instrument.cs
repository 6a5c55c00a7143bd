using SpecStream.Pipelines.Engine;
using SpecStream.Pipelines.Running;
using SpecStream.Storage;

namespace SpecStream.Ingest;

/// <summary>An earlier acquisition with the same id: still in work, or else stored under its sequence number.</summary>
internal sealed record Original(Work? InWork, long Sequence, long Checksum);

/// <summary>One instrument's numbering, and its memory of which ids it has sent.</summary>
internal sealed class Instrument
{
    private readonly Database _database;
    private readonly Lock _lock = new();
    private readonly Dictionary<string, Work> _inWork = [];
    private long _sequence;

    public Instrument(string name, Database database)
    {
        (_database, Lane) = (database, new Lane(name));
        _sequence = database.Read(sql => sql.Number("SELECT finished_sequence FROM instruments WHERE name = $1", name)) ?? 0;
        foreach (var (pipeline, state) in database.Read(sql =>
                sql.Rows(
                    "SELECT pipeline, state FROM states WHERE instrument = $1",
                    row => (row.GetString(0), row.GetUtf8(1)),
                    name)))
        {
            Lane.SetState(pipeline, PipelineState.Load(state));
        }
    }

    public Lane Lane { get; }

    /// <summary>
    /// Numbers the work and hands it on under one lock, so that the journal and the queue have it in that order.
    /// A repeat is not handed on, and its original is returned.
    /// </summary>
    public Original? Admit(Work work, bool mayRepeat, Action<Work> handOn)
    {
        lock (_lock)
        {
            if (mayRepeat && FindOriginal(work.Id) is { } original)
            {
                return original;
            }

            work.Sequence = ++_sequence;
            _inWork[work.Id] = work;
            handOn(work);
            return null;
        }
    }

    /// <summary>Takes back work from the journal, with the number that it had.</summary>
    public void Readmit(Work work)
    {
        lock (_lock)
        {
            (_sequence, _inWork[work.Id]) = (Math.Max(_sequence, work.Sequence), work);
            work.Refusal.SetResult(null);
        }
    }

    /// <summary>Called only after the work is stored or refused, so that its id is never in neither place.</summary>
    public void Forget(Work work)
    {
        lock (_lock)
        {
            _inWork.Remove(work.Id);
        }
    }

    public List<byte[]> StoredResults(long sequence) => _database.Read(sql => sql.Rows(
        "SELECT result_json FROM series JOIN results ON results.series = series.id WHERE instrument = $1 AND "
            + "sequence = $2 ORDER BY row",
        row => row.GetUtf8(0), Lane.Instrument, sequence));

    private Original? FindOriginal(string id) => _inWork.TryGetValue(id, out var work)
        ? new Original(work, work.Sequence, work.Checksum)
        : _database.Read(sql => sql.Rows(
            "SELECT sequence, checksum FROM acquisitions WHERE instrument = $1 AND id = $2",
            row => new Original(null, row.GetInt64(0), row.GetInt64(1)), Lane.Instrument, id)).FirstOrDefault();
}

using System.Threading.Channels;
using Microsoft.Data.Sqlite;
using SpecStream.Configuration;
using SpecStream.Protocol;
using SpecStream.Storage;
using SpecStream.Telemetry;

namespace SpecStream.Publishing;

/// <summary>Publishes stored results and alarms in order, and remembers how far the broker has taken them.</summary>
internal sealed class Outbox : BackgroundService
{
    private const int BatchRows = 128;

    // After a restart of the broker its subscribers need a moment to return, or the backlog would go out to nobody.
    private static readonly TimeSpan SubscriberGrace = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LastChance = TimeSpan.FromSeconds(5);

    private readonly Database _database;
    private readonly IMessageBus _bus;
    private readonly bool _hasOwnBroker;
    private readonly Channel<bool> _wakeUps = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private long _publishedResult;
    private bool _hasBacklog;

    public Outbox(Database database, IMessageBus bus, DaemonConfig config, Instrumentation instrumentation)
    {
        (_database, _bus, _hasOwnBroker) = (database, bus, config.Settings.Mqtt.Broker is null);
        IsBypassed = !config.IsDurable && _hasOwnBroker;
        (_publishedResult, PublishedAlarm) = database.Read(sql =>
            (sql.NumberFact(Facts.PublishedResult), sql.NumberFact(Facts.PublishedAlarm)));
        _hasBacklog = Unpublished() > 0;
        instrumentation.Observe("specstream.outbox.pending", "Stored results that the broker has not yet taken.", Unpublished);
    }

    /// <summary>
    /// With nothing on disk and a broker that cannot be away, workers publish results themselves, which is sooner.
    /// </summary>
    public bool IsBypassed { get; }

    /// <summary>Results up to this row need not be kept for the broker's sake.</summary>
    public long PublishedResult => IsBypassed ? long.MaxValue : Volatile.Read(ref _publishedResult);

    public long PublishedAlarm { get; private set; }

    public void Wake() => _wakeUps.Writer.TryWrite(true);

    /// <summary>Says, before the start, that the last run left work whose results are still to come.</summary>
    public void ExpectBacklog() => _hasBacklog = true;

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        Wake();
        _wakeUps.Writer.TryComplete();
        if (_bus.Session > 0 && ExecuteTask is { } publishing)
        {
            await publishing.WaitAsync(LastChance, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await base.StopAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var settledSession = _hasOwnBroker && _hasBacklog ? 0 : 1;
        await (_hasOwnBroker ? RestoreRetainedValuesAsync() : Task.CompletedTask);
        Wake();
        await foreach (var _ in _wakeUps.Reader.ReadAllAsync(stoppingToken))
        {
            for (var isDrained = false; !isDrained;)
            {
                await _bus.WhenConnectedAsync(stoppingToken);
                if (_bus.Session is var session && session != settledSession)
                {
                    await Task.Delay(SubscriberGrace, stoppingToken);
                    settledSession = session;
                    continue;
                }

                var published = await TryPublishBatchAsync();
                isDrained = published < BatchRows;
                await (published is null ? Task.Delay(RetryPause, stoppingToken) : Task.CompletedTask);
            }
        }
    }

    private static OutgoingMessage[] ResultMessages(SqliteDataReader row) =>
    [
        OutgoingMessage.Result(row.GetString(1), row.GetString(2), row.GetUtf8(3)),
        OutgoingMessage.Values(row.GetString(1), row.GetString(2), row.GetUtf8(4)),
    ];

    /// <summary>The embedded broker forgets its retained messages when the daemon stops.</summary>
    private Task<bool[]> RestoreRetainedValuesAsync() => Task.WhenAll(_database.Read(sql => sql.Rows(
        """
        SELECT instrument, pipeline, values_json FROM series JOIN results ON row = (
            SELECT row FROM results WHERE series = series.id AND row <= $1 ORDER BY sequence DESC LIMIT 1)
        """,
        row => OutgoingMessage.Values(row.GetString(0), row.GetString(1), row.GetUtf8(2)), _publishedResult)).Select(_bus.PublishAsync));

    private long Unpublished() =>
        IsBypassed ? 0 : Math.Max(0, (_database.Read(sql => sql.Number("SELECT max(row) FROM results")) ?? 0) - PublishedResult);

    /// <summary>The larger of the counts of results and alarms published, or null if something failed.</summary>
    private async Task<int?> TryPublishBatchAsync()
    {
        try
        {
            var (results, alarms) = _database.Read(sql => (ReadResults(sql), ReadAlarms(sql)));
            var (lastResult, lastAlarm) = (await PublishAsync(results), await PublishAsync(alarms));
            if (lastResult is not null || lastAlarm is not null)
            {
                Volatile.Write(ref _publishedResult, lastResult ?? _publishedResult);
                PublishedAlarm = lastAlarm ?? PublishedAlarm;
                _database.Write(sql =>
                {
                    sql.SetFact(Facts.PublishedResult, _publishedResult);
                    sql.SetFact(Facts.PublishedAlarm, PublishedAlarm);
                });
            }

            return lastResult == results.LastOrDefault()?.Row && lastAlarm == alarms.LastOrDefault()?.Row
                ? Math.Max(results.Count, alarms.Count)
                : null;
        }
        catch (SqliteException)
        {
            // The recorder reports a database that cannot be written. At worst, a restart publishes these again.
            return null;
        }
    }

    private List<Pending> ReadResults(Sql sql) => sql.Rows(
        """
        SELECT row, instrument, pipeline, result_json, values_json FROM results JOIN series ON series.id = results.series
        WHERE row > $1 ORDER BY row LIMIT $2
        """,
        row => new Pending(row.GetInt64(0), ResultMessages(row)), PublishedResult, BatchRows);

    private List<Pending> ReadAlarms(Sql sql) =>
        sql.Rows(
            "SELECT row, instrument, pipeline, alarm_json FROM alarms WHERE row > $1 ORDER BY row LIMIT $2",
            row => new Pending(row.GetInt64(0), [new(Topics.Alarm(row.GetString(1), row.GetString(2)), row.GetUtf8(3))]),
            PublishedAlarm, BatchRows);

    /// <summary>Returns the last row up to which the broker took everything.</summary>
    private async Task<long?> PublishAsync(List<Pending> rows)
    {
        var taken = await Task.WhenAll(rows.ConvertAll(row => Task.WhenAll(Array.ConvertAll(row.Messages, _bus.PublishAsync))));
        return rows.TakeWhile((_, index) => !taken[index].Contains(false)).LastOrDefault()?.Row;
    }

    private sealed record Pending(long Row, OutgoingMessage[] Messages);
}

using Microsoft.Data.Sqlite;
using SpecStream.Configuration;
using SpecStream.Ingest;
using SpecStream.Pipelines.Engine;
using SpecStream.Protocol;
using SpecStream.Publishing;

namespace SpecStream.Storage;

/// <summary>
/// The thread that stores finished work, as many results to a commit as are waiting, and hands them to the outbox.
/// </summary>
internal sealed class ResultRecorder(
    Database database, WorkInHand inHand, Outbox outbox, Retention retention, StorageHealth health, DaemonConfig config)
    : IHostedService, IDisposable
{
    private const int BatchSize = 256;
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(4);
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(500);

    private readonly ParkingRing<Work> _finished = new(QueueBudget.BacklogJobs + config.Settings.Limits.Instruments);
    private readonly ResultTables _tables = new();
    private readonly CancellationTokenSource _stopping = new();
    private Task _thread = Task.CompletedTask;

    /// <summary>The ring has room for all the work that the budget lets in, so this never waits.</summary>
    public void Add(Work work) => _finished.Add(work);

    /// <summary>Stores and publishes an alarm that no acquisition caused.</summary>
    /// <exception cref="SqliteException">It could not be stored.</exception>
    public void AddAlarm(string instrument, string pipeline, AlarmEvent alarm)
    {
        database.Write(sql =>
            ResultTables.AddAlarm(sql, instrument, pipeline, alarm, DateTimeOffset.UtcNow.ToUnixTimeMilliseconds()));
        outbox.Wake();
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        _thread = Task.Factory.StartNew(Record, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        // Accepted work would pile up unseen behind a dead recorder. After a crash, the journal redoes it.
        _thread.ContinueWith(
            failed => Environment.FailFast("The recorder failed.", failed.Exception),
            CancellationToken.None, TaskContinuationOptions.OnlyOnFaulted, TaskScheduler.Default);
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Dispose();
        return _thread;
    }

    public void Dispose()
    {
        _stopping.Cancel();
        _finished.Dispose();
    }

    private void Record()
    {
        var batch = new List<Work>();
        while (_finished.Take() is { } first)
        {
            // Results that have already gone out can wait to share a commit, which leaves the cores to the next acquisition.
            if (first.Done.Task.IsCompleted && inHand.Count < BatchSize / 8)
            {
                Thread.Sleep(Linger);
            }

            batch.Add(first);
            while (batch.Count < BatchSize && _finished.TryTake(out var more))
            {
                batch.Add(more);
            }

            while (!TryStore(batch))
            {
                if (_stopping.Token.WaitHandle.WaitOne(RetryPause))
                {
                    return;
                }
            }

            if (!outbox.IsBypassed || batch.Exists(work => work.Results.Exists(result => result.Alarms.Count > 0)))
            {
                outbox.Wake();
            }

            batch.ForEach(inHand.Finish);
            batch.Clear();
        }
    }

    private bool TryStore(List<Work> batch)
    {
        try
        {
            database.Write(sql =>
            {
                _tables.Add(sql, batch, DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
                retention.MakeRoom(sql, batch.Sum(work => work.Results.Count));
            });
            health.Clear(StorageFault.Database);
            return true;
        }
        catch (SqliteException error)
        {
            _tables.Forget();
            health.Report(StorageFault.Database, $"results cannot be stored: {error.Message}");
            return false;
        }
    }
}

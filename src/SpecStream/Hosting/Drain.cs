using SpecStream.Ingest;

namespace SpecStream.Hosting;

/// <summary>On shutdown, finishes all accepted work before any service stops.</summary>
internal sealed partial class Drain(Admission admission, WorkInHand inHand, ILogger<Drain> logger) : IHostedLifecycleService
{
    /// <summary>Below the 90 s that systemd allows, with room for the other services to stop.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(60);

    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(Limit);
        await admission.DrainAsync(deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (deadline.IsCancellationRequested)
        {
            LogUnfinished(inHand.Count);
        }
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(
        LogLevel.Warning,
        "Stopping with {Count} acquisitions unfinished; with a journal, the next start finishes them")]
    private partial void LogUnfinished(int count);
}

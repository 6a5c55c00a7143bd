using Microsoft.Extensions.Hosting.Systemd;

namespace SpecStream.Hosting;

/// <summary>Tells systemd when the daemon is ready and stopping, and feeds its watchdog.</summary>
internal sealed class SystemdSignals : PeriodicService
{
    private static readonly ServiceState Alive = new("WATCHDOG=1");

    private readonly SystemdNotifier _notifier = new();

    public SystemdSignals(IHostApplicationLifetime lifetime, ILogger<SystemdSignals> logger)
        : base(WatchdogPeriod(), logger)
    {
        lifetime.ApplicationStarted.Register(() => _notifier.Notify(ServiceState.Ready));
        lifetime.ApplicationStopping.Register(() => _notifier.Notify(ServiceState.Stopping));
    }

    public static bool AreWanted => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NOTIFY_SOCKET"));

    protected override ValueTask TickAsync(CancellationToken stopping)
    {
        _notifier.Notify(Alive);
        return ValueTask.CompletedTask;
    }

    private static TimeSpan WatchdogPeriod() =>
        long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), out var timeout) && timeout >= 3000
            ? TimeSpan.FromMicroseconds(timeout / 3)
            : Timeout.InfiniteTimeSpan;
}

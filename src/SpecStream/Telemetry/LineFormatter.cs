using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace SpecStream.Telemetry;

/// <summary>One plain line an event. Under systemd it starts with the syslog priority, and the journal adds the time.</summary>
internal sealed class LineFormatter() : ConsoleFormatter(FormatName)
{
    public const string FormatName = "line";

    private readonly bool _isJournal =
        Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null && Console.IsErrorRedirected;

    public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
    {
        var (priority, word) = logEntry.LogLevel switch
        {
            >= LogLevel.Error => (3, "error"),
            LogLevel.Warning => (4, "warning"),
            _ => (6, "info"),
        };
        var start = _isJournal ? $"<{priority}>" : $"{DateTime.Now:yyyy-MM-dd HH:mm:ss} {word}: ";
        textWriter.WriteLine(
            $"{start}{logEntry.Formatter(logEntry.State, null)}{(logEntry.Exception is null ? "" : $": {logEntry.Exception}")}");
    }
}

using System.Collections.Immutable;
using System.Security.Cryptography;
using SpecStream.Configuration;
using SpecStream.Storage;

namespace SpecStream.Hosting;

/// <summary>What this daemon is called, and where it can be reached.</summary>
internal sealed partial class DaemonIdentity(DaemonConfig config, Database database, ILogger<DaemonIdentity> logger)
{
    private readonly string _suffix = Suffix(database);

    public string Name => config.Settings.Name ?? $"{Environment.MachineName.ToLowerInvariant()}-{_suffix}";

    public DateTimeOffset Started { get; } = DateTimeOffset.UtcNow;

    /// <summary>
    /// The address of each of <c>mqtt</c>, <c>tcp</c> and <c>http</c> that is listening, with the port that it got.
    /// </summary>
    public ImmutableSortedDictionary<string, string> Listeners { get; private set; } =
        ImmutableSortedDictionary<string, string>.Empty;

    /// <summary>False while an outside broker is not delivering acquisitions to this daemon.</summary>
    public bool IsSubscribed { get; set; } = true;

    public void Listening(string protocol, string address) => Listeners = Listeners.SetItem(protocol, address);

    /// <summary>Comes only when every listener has started, so that a failed start says nothing but its cause.</summary>
    public void Announce()
    {
        foreach (var address in Listeners.Values)
        {
            LogListening(address);
        }

        var keeping = config.IsDurable ? $"its data is in {config.DataDirectory}" : "it writes nothing to disk";
        LogReady(Name, keeping);
    }

    private static string Suffix(Database database)
    {
        if (database.Read(sql => sql.Fact(Facts.NameSuffix)) is not { } suffix)
        {
            suffix = RandomNumberGenerator.GetHexString(6, lowercase: true);
            database.Write(sql => sql.SetFact(Facts.NameSuffix, suffix));
            database.Checkpoint();
        }

        return suffix;
    }

    [LoggerMessage(LogLevel.Information, "{Name} is ready; {Keeping}")]
    private partial void LogReady(string name, string keeping);

    [LoggerMessage(LogLevel.Information, "Listening on {Address}")]
    private partial void LogListening(string address);
}

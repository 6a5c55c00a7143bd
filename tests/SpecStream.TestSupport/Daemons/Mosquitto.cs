namespace SpecStream.TestSupport.Daemons;

/// <summary>A real Mosquitto on loopback, which keeps its port across restarts.</summary>
public sealed class Mosquitto : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private ServerProcess? _server;

    public Uri Address { get; } = new($"mqtt://127.0.0.1:{ServerProcess.FreePort()}");

    /// <param name="settings">More lines for its config.</param>
    public async Task<Mosquitto> StartAsync(string settings = "allow_anonymous true")
    {
        // As root it would change to a user that cannot read the test's files.
        var config = _folder.Write(
            "mosquitto.conf",
            $"user {Environment.UserName}\nlistener {Address.Port} 127.0.0.1\n{settings}\n");
        _server = new ServerProcess(Cli.StartInfo(Requirements.FindProgram("mosquitto") ?? "mosquitto", "-c", config));
        await _server.LoggedAsync(" running");
        return this;
    }

    public void Kill() => _server?.Dispose();

    public void Dispose()
    {
        Kill();
        _folder.Dispose();
    }
}

using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using SpecStream.Configuration;
using SpecStream.Pipelines.Settings;

namespace SpecStream.Simulation;

/// <summary>A temporary folder with the demo's config and models, which the dashboard's editor may change.</summary>
internal sealed class DemoFolder : IDisposable
{
    private const string ResourcePrefix = "demo:";

    private static readonly string[] KeysOfTheDemo = ["pipelines", "durability", "dataDirectory", "watch"];

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("specstream-demo-");

    /// <param name="settings">Keys to put at the top of the config.</param>
    public DemoFolder(JsonObject settings)
    {
        var assembly = typeof(DemoFolder).Assembly;
        foreach (var name in assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(ResourcePrefix, StringComparison.Ordinal)))
        {
            using var resource = assembly.GetManifestResourceStream(name)!;
            using var file = File.Create(Path.Combine(_folder.FullName, name[ResourcePrefix.Length..]));
            resource.CopyTo(file);
        }

        var members = string.Concat(settings.Select(member => $"\n  \"{member.Key}\": {member.Value!.ToJsonString()},"));
        File.WriteAllText(ConfigFile, File.ReadAllText(ConfigFile).Insert("{".Length, members));
    }

    public string ConfigFile => Path.Combine(_folder.FullName, "demo.json");

    /// <summary>
    /// What a user's config says about listeners, security and limits. A default port that is busy gives way to a free one.
    /// </summary>
    public static JsonObject SettingsFrom(DaemonConfig given, params (string Key, int Port)[] defaultPorts)
    {
        // Written from the bound settings, since their paths are absolute.
        var settings = OnlyWritten(SettingsWriter.ToJson(given.Settings)!, SourceParser.Parse(given.Text, given.File ?? ""))
            .AsObject();
        Array.ForEach(KeysOfTheDemo, key => settings.Remove(key));
        foreach (var (key, port) in defaultPorts)
        {
            if (settings[key]?["listen"] is null && settings[key]?["broker"] is null && !IsFree(port))
            {
                (settings[key] ??= new JsonObject())["listen"] = $"{IPAddress.Loopback}:0";
            }
        }

        return settings;
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private static JsonNode OnlyWritten(JsonNode bound, SourceNode written) => bound switch
    {
        JsonObject members => new JsonObject(
            from key in written.Children
            where members.ContainsKey(key.Key!)
            select KeyValuePair.Create(key.Key!, (JsonNode?)OnlyWritten(members[key.Key!]!, key))),
        JsonArray items => new JsonArray([.. items.Zip(written.Children, OnlyWritten!)]),
        _ => bound.DeepClone(),
    };

    private static bool IsFree(int port)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        try
        {
            listener.Start();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}

using SpecStream.Configuration;

namespace SpecStream.Security;

/// <summary>Reads secrets from where they may be kept: a file or the environment, never the config itself.</summary>
internal static class Secrets
{
    /// <summary>Null if neither place is named.</summary>
    public static string? From(string? file, string? variable) =>
        file is not null ? FromFile(file)
        : variable is null ? null
        : Environment.GetEnvironmentVariable(variable) is { Length: > 0 } secret ? secret
        : throw new UsageException($"the environment variable {variable}, which should hold a secret, is not set");

    public static string FromFile(string path)
    {
        using var reader = new StreamReader(new MemoryStream(SettingsFile.Read(path)));
        return reader.ReadToEnd().Trim() is { Length: > 0 } secret
            ? secret
            : throw new UsageException($"the secret file {path} is empty");
    }
}

namespace SpecStream.Pipelines.Settings;

/// <summary>One mistake in a config, pipeline or model file.</summary>
internal sealed record SettingsError(string File, int Line, string Path, string Message, string? Suggestion)
{
    public override string ToString() => $"{File}:{Line}: {Path}: {Message}{(Suggestion is null ? "" : "; " + Suggestion)}";
}

/// <summary>All the mistakes in a file, one a line.</summary>
internal sealed class SettingsException(IReadOnlyList<SettingsError> errors) : Exception(string.Join('\n', errors))
{
    public IReadOnlyList<SettingsError> Errors { get; } = errors;
}

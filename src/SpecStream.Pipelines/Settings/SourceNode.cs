using System.Text.Json;

namespace SpecStream.Pipelines.Settings;

/// <summary>A JSON value that knows where it was written.</summary>
internal sealed class SourceNode
{
    public required JsonValueKind Kind { get; init; }

    public required string File { get; init; }

    public required int Line { get; init; }

    /// <summary>Such as <c>$.pipelines.reaction.stages[0]</c>.</summary>
    public required string Path { get; init; }

    /// <summary>The key that the value stands under, if it is in an object.</summary>
    public string? Key { get; init; }

    /// <summary>A string's content, or a number as written.</summary>
    public string Text { get; init; } = "";

    /// <summary>Where the value lies in the file's UTF-8 text, so that an editor can replace just that.</summary>
    public Range Bytes { get; set; }

    /// <summary>An array's items or an object's members.</summary>
    public List<SourceNode> Children { get; } = [];

    // A password typed into the config by mistake must not be repeated in an error.
    private bool MayBeSecret =>
        Path.StartsWith("$.security", StringComparison.Ordinal) || Path.Contains(".secret", StringComparison.Ordinal);

    public SourceNode? Member(string key) => Children.Find(child => child.Key == key);

    public string Describe() => Kind switch
    {
        JsonValueKind.String when MayBeSecret => "text",
        JsonValueKind.Number when MayBeSecret => "a number",
        JsonValueKind.String => $"the text \"{Text}\"",
        JsonValueKind.Number => $"the number {Text}",
        JsonValueKind.Array => "a list",
        JsonValueKind.Object => "an object",
        _ => Kind.ToString().ToLowerInvariant(),
    };
}

using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace SpecStream.Pipelines.Settings;

/// <summary>Parses JSON with comments and trailing commas, however an editor encoded it, and keeps each value's line.</summary>
internal sealed class SourceParser
{
    private const int MaxDepth = 32;

    private readonly byte[] _utf8;
    private readonly string _file;
    private int _line = 1;
    private int _counted;

    private SourceParser(byte[] utf8, string file) => (_utf8, _file) = (utf8, file);

    /// <exception cref="SettingsException">The text is not JSON.</exception>
    public static SourceNode Parse(byte[] bytes, string file) => new SourceParser(ToUtf8(bytes), file).ParseDocument();

    /// <summary>The text as UTF-8, with no byte-order mark, and with a line feed in every line end.</summary>
    public static byte[] ToUtf8(byte[] bytes)
    {
        // JSON starts with an ASCII character, so a zero byte beside it marks UTF-16 even without a byte-order mark.
        var (encoding, skip) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        var utf8 = encoding is null ? bytes[skip..] : Encoding.Convert(encoding, Encoding.UTF8, bytes, skip, bytes.Length - skip);
        if (!utf8.Contains((byte)'\n'))
        {
            utf8.AsSpan().Replace((byte)'\r', (byte)'\n');
        }

        return utf8;
    }

    private SourceNode ParseDocument()
    {
        if (_utf8.AsSpan().Trim(" \t\r\n"u8).IsEmpty)
        {
            throw Failure(1, "$", "the file is empty", "write {} to take every default");
        }

        var reader = new Utf8JsonReader(
            _utf8,
            new JsonReaderOptions
            {
                CommentHandling = JsonCommentHandling.Skip,
                AllowTrailingCommas = true,
                MaxDepth = MaxDepth,
            });
        try
        {
            reader.Read();
            var root = ParseValue(ref reader, "$", key: null, LineAt(reader.TokenStartIndex));
            reader.Read();
            return root;
        }
        catch (JsonException error)
        {
            // For a bad literal the reader quotes all the rest of the file, and errors go to the log and to viewers.
            var cause = error.Message.Contains("invalid JSON literal", StringComparison.Ordinal)
                ? "a word without quotes must be true, false or null"
                : error.Message.Split(" LineNumber:")[0].TrimEnd('.');
            var line = (int)(error.LineNumber ?? 0) + 1;
            throw Failure(line, "$", $"this is not valid JSON: {cause}", SyntaxHint(cause, line));
        }
    }

    private string SyntaxHint(string cause, int line)
    {
        if (cause.Contains("escapable", StringComparison.Ordinal))
        {
            return @"write each \ of a Windows path as \\ or /";
        }

        var text = Encoding.UTF8.GetString(_utf8).Split('\n').ElementAtOrDefault(line - 1) ?? "";
        return text.Any("“”„‘’\u00A0".Contains)
            ? "replace curly quotes and no-break spaces with plain ones"
            : "look for a missing comma, quote or bracket, or a decimal comma, on this line or the one before";
    }

    private SourceNode ParseValue(ref Utf8JsonReader reader, string path, string? key, int line)
    {
        var start = (int)reader.TokenStartIndex;
        var (kind, text) = reader.TokenType switch
        {
            JsonTokenType.StartObject => (JsonValueKind.Object, ""),
            JsonTokenType.StartArray => (JsonValueKind.Array, ""),
            JsonTokenType.String => (JsonValueKind.String, ReadText(ref reader, path)),
            JsonTokenType.Number => (JsonValueKind.Number, Encoding.UTF8.GetString(reader.ValueSpan)),
            JsonTokenType.True => (JsonValueKind.True, ""),
            JsonTokenType.False => (JsonValueKind.False, ""),
            _ => (JsonValueKind.Null, ""),
        };
        var node = new SourceNode { Kind = kind, Text = text, File = _file, Line = line, Path = path, Key = key };
        while (kind is JsonValueKind.Object or JsonValueKind.Array
            && reader.Read()
            && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray))
        {
            var childLine = LineAt(reader.TokenStartIndex);
            var childKey = kind == JsonValueKind.Object ? ReadText(ref reader, path) : null;
            if (childKey is not null)
            {
                reader.Read();
            }

            var childPath = childKey is null ? $"{path}[{node.Children.Count}]" : $"{path}.{childKey}";
            node.Children.Add(ParseValue(ref reader, childPath, childKey, childLine));
        }

        node.Bytes = start..(int)reader.BytesConsumed;
        return node;
    }

    private string ReadText(ref Utf8JsonReader reader, string path)
    {
        try
        {
            return reader.GetString()!;
        }
        catch (InvalidOperationException)
        {
            var line = LineAt(reader.TokenStartIndex);
            throw Utf8.IsValid(reader.ValueSpan)
                ? Failure(line, path, @"this text has a broken \u escape", null)
                : Failure(
                    line, path,
                    "this text is in a legacy code page, which cannot be told from the file", "save the file as UTF-8");
        }
    }

    private int LineAt(long offset)
    {
        _line += _utf8.AsSpan(_counted..(int)offset).Count((byte)'\n');
        _counted = (int)offset;
        return _line;
    }

    private SettingsException Failure(int line, string path, string message, string? suggestion) =>
        new([new SettingsError(_file, line, path, message, suggestion)]);
}

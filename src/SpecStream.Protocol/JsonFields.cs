using System.Text;
using System.Text.Json;

namespace SpecStream.Protocol;

/// <summary>Reads the value that a reader stands on, and names its key when it is not what it should be.</summary>
internal static class JsonFields
{
    private const int MaxTextBytes = 64 << 10;

    public static string Text(this ref Utf8JsonReader reader, string key) => reader.TokenType switch
    {
        _ when reader.ValueSpan.Length > MaxTextBytes => throw Wrong(key, $"shorter than {MaxTextBytes} bytes"),
        JsonTokenType.String => reader.GetString()!,
        JsonTokenType.Number or JsonTokenType.True or JsonTokenType.False => Encoding.UTF8.GetString(reader.ValueSpan),
        _ => throw Wrong(key, "text"),
    };

    public static double Number(this ref Utf8JsonReader reader, string key) =>
        reader.TokenType == JsonTokenType.Number ? reader.GetDouble() : throw Wrong(key, "a number");

    public static long Count(this ref Utf8JsonReader reader, string key, long largest)
    {
        var value = reader.Number(key);
        return value >= 0 && value <= largest && value == Math.Floor(value)
            ? (long)value
            : throw Wrong(key, $"a whole number from 0 to {largest}");
    }

    public static bool Flag(this ref Utf8JsonReader reader, string key) =>
        reader.TokenType is JsonTokenType.True or JsonTokenType.False ? reader.GetBoolean() : throw Wrong(key, "true or false");

    public static T Word<T>(this ref Utf8JsonReader reader, string key)
        where T : struct, Enum
    {
        var text = reader.Text(key);
        return text is [>= 'A', ..] && !text.Contains(',') && Enum.TryParse<T>(text, ignoreCase: true, out var word)
            ? word
            : throw Wrong(
                key,
                $"one of {string.Join(", ", Enum.GetNames<T>()).ToLowerInvariant()}, not \"{text[..Math.Min(text.Length, 40)]}\"");
    }

    public static DateTimeOffset Time(this ref Utf8JsonReader reader, string key) =>
        IsoTime.Parse(reader.Text(key)) ?? throw Wrong(key, "an ISO 8601 time, such as 2026-01-31T14:05:00Z");

    /// <summary>Counts the numbers of the list that the reader stands on, and moves to its end.</summary>
    public static int SkipNumbers(this ref Utf8JsonReader reader, string key)
    {
        if (reader.TokenType != JsonTokenType.StartArray)
        {
            throw Wrong(key, "a list of numbers");
        }

        var count = 0;
        for (; reader.Read() && reader.TokenType != JsonTokenType.EndArray; count++)
        {
            if (reader.TokenType != JsonTokenType.Number)
            {
                throw new InvalidAcquisitionException($"value {count} of \"{key}\" is not a finite number");
            }
        }

        return count;
    }

    /// <summary>Reads a list that <see cref="SkipNumbers"/> has checked into every <paramref name="stride"/>th place.</summary>
    public static void ReadNumbers(ReadOnlySpan<byte> list, Span<double> target, int stride)
    {
        var reader = new Utf8JsonReader(list);
        reader.Read();
        for (var i = 0; reader.Read() && reader.TokenType == JsonTokenType.Number; i += stride)
        {
            target[i] = reader.GetDouble();
        }
    }

    public static InvalidAcquisitionException Wrong(string key, string wanted) => new($"\"{key}\" must be {wanted}");
}

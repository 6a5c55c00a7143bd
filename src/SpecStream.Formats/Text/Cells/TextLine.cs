using System.Buffers;

namespace SpecStream.Formats.Text.Cells;

/// <summary>A line that holds more than separators, with its number in the file.</summary>
/// <param name="Number">From 1.</param>
/// <param name="IsUnfinished">Whether the file ends here without a line break.</param>
/// <param name="Memory">The text, without the line break.</param>
internal readonly record struct TextLine(int Number, bool IsUnfinished, ReadOnlyMemory<char> Memory)
{
    private const int QuotedLength = 60;

    private static readonly SearchValues<char> Filler = SearchValues.Create(" \t,;|\"\u00A0\u3000");

    public ReadOnlySpan<char> Text => Memory.Span;

    /// <summary>A spreadsheet's <c>#N/A</c> or <c>####</c> is a cell, and so is a semicolon that leads to a number.</summary>
    public bool IsComment => Text.TrimStart() switch
    {
        ['#', '#', '#', ..] or ['#', 'N', '/', ..] => false,
        ['#', ..] text => !text.Contains('!'),
        [';', .. var rest] => rest.TrimStart() is [var first, ..] && char.IsLetter(first),
        ['%' or '!', ..] or ['/', '/', ..] => true,
        _ => false,
    };

    public static TextLine[] Split(string text)
    {
        var lines = new List<TextLine>();
        var (number, rest) = (0, WithPlainDigits(text).AsMemory());
        while (!rest.IsEmpty)
        {
            var end = rest.Span.IndexOfAny("\r\n\f\u0085\u2028");
            var line = new TextLine(++number, end < 0, end < 0 ? rest : rest[..end]);
            rest = end < 0 ? default : rest[(end + (rest.Span[end..].StartsWith("\r\n") ? 2 : 1))..];
            if (line.Text.ContainsAnyExcept(Filler))
            {
                lines.Add(line);
                FileLimits.CheckPoints(lines.Count, "the number of lines");
            }
        }

        return [.. lines];
    }

    /// <summary>Names the line in an error.</summary>
    public override string ToString()
    {
        var text = Text.Trim();
        var shown = string.Concat(
            text[..Math.Min(text.Length, QuotedLength)].ToArray().Select(code => char.IsControl(code) ? ' ' : code));
        return $"line {Number} (\"{shown}{(text.Length > QuotedLength ? "..." : "")}\")";
    }

    /// <summary>East Asian keyboards type digits, signs and separators in full width.</summary>
    private static string WithPlainDigits(string text) => text.AsSpan().ContainsAnyInRange('＋', '９')
        ? string.Concat(text.Select(letter => letter is >= '＋' and <= '９' ? (char)(letter - '０' + '0') : letter))
        : text;
}

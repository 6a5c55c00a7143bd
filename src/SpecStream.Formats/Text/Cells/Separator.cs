namespace SpecStream.Formats.Text.Cells;

/// <summary>What stands between the cells of a row. Where several fit a table equally well, the first one counts.</summary>
internal enum Separator
{
    Tab,
    Semicolon,
    Bar,
    Comma,

    /// <summary>Any run of spaces and tabs.</summary>
    Spaces,

    /// <summary>Commas, between numbers that each have a decimal comma too.</summary>
    EverySecondComma,
}

/// <summary>Enumerates the cells of a line, trimmed and without their quotes.</summary>
internal ref struct CellSplitter(ReadOnlySpan<char> line, Separator separator)
{
    private ReadOnlySpan<char> _rest = separator == Separator.Spaces ? line.Trim() : line;
    private bool _isDone;

    public ReadOnlySpan<char> Current { get; private set; }

    public static string[] Split(ReadOnlySpan<char> line, Separator separator)
    {
        var cells = new List<string>();
        foreach (var cell in new CellSplitter(line, separator))
        {
            cells.Add(cell.ToString());
        }

        return [.. cells];
    }

    public readonly CellSplitter GetEnumerator() => this;

    public bool MoveNext()
    {
        if (_isDone)
        {
            return false;
        }

        var quoted = QuotedLength();
        var end = NextSeparator(_rest[quoted..]);
        var cell = (end < 0 ? _rest : _rest[..(quoted + end)]).Trim();
        Current = cell is ['"', .. var inside, '"'] ? inside.Trim() : cell;
        _isDone = end < 0;
        _rest = _isDone ? [] : _rest[(quoted + end + 1)..];
        _rest = separator == Separator.Spaces ? _rest.TrimStart() : _rest;
        return true;
    }

    /// <summary>The length of a quoted start of the next cell, in which separators do not count.</summary>
    private readonly int QuotedLength()
    {
        var position = _rest.Length - _rest.TrimStart(' ').Length;
        var length = 0;
        while (_rest[position..] is ['"', .. var inside] && inside.IndexOf('"') is >= 0 and var close)
        {
            length = position += close + 2;
        }

        return length;
    }

    private readonly int NextSeparator(ReadOnlySpan<char> text) => separator switch
    {
        Separator.Tab => text.IndexOf('\t'),
        Separator.Semicolon => text.IndexOf(';'),
        Separator.Bar => text.IndexOf('|'),
        Separator.Comma => text.IndexOf(','),
        Separator.Spaces => text.IndexOfAny(' ', '\t'),
        _ => text.IndexOf(',') is >= 0 and var first && text[(first + 1)..].IndexOf(',') is >= 0 and var second
            ? first + 1 + second
            : -1,
    };
}

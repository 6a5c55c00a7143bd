using System.Buffers;
using System.Collections.Frozen;
using System.Globalization;

namespace SpecStream.Formats.Text.Cells;

/// <summary>Reads one cell as a number, in the spellings of any locale.</summary>
internal static class NumberText
{
    private const int LongestNumber = 64;
    private const int GroupDigits = 3;

    private static readonly SearchValues<char> Starts = SearchValues.Create("0123456789+-−–.,");
    private static readonly SearchValues<char> GroupMarks = SearchValues.Create(".,'’ \u00A0\u202F\u2009");

    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> Placeholders = FrozenSet
        .Create(
            StringComparer.OrdinalIgnoreCase, "", "-", "--", "---", "NA", "N/A", "n.a.", "#N/A", "NaN", "-NaN", "null", "None")
        .GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>Whether a cell says that there is no value.</summary>
    public static bool IsMissing(ReadOnlySpan<char> cell) => cell.Length <= 4 && Placeholders.Contains(cell);

    public static bool StartsLikeNumber(ReadOnlySpan<char> cell) =>
        cell is [var first, ..] && Starts.Contains(first) && cell.ContainsAnyInRange('0', '9');

    /// <summary>Whether a cell is a number under either decimal mark.</summary>
    public static bool IsNumber(ReadOnlySpan<char> cell) =>
        (Parse(cell, DecimalMark.Point) ?? Parse(cell, DecimalMark.Comma)) is not null;

    /// <summary>The finite value, or null. Thousands separators count only where they stand three digits apart.</summary>
    public static double? Parse(ReadOnlySpan<char> cell, DecimalMark mark)
    {
        if (cell.Length > LongestNumber || !StartsLikeNumber(cell))
        {
            return null;
        }

        return (mark == DecimalMark.Point ? ParseInvariant(cell) : null)
            ?? ParseLocalised(cell, mark == DecimalMark.Point ? '.' : ',');
    }

    private static double? ParseInvariant(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : null;

    private static double? ParseLocalised(ReadOnlySpan<char> cell, char mark)
    {
        var wholeLength = cell.IndexOf(mark) is >= 0 and var found ? found : cell.Length;
        if (cell[^1] == ',' || !IsGroupedProperly(cell[..wholeLength].TrimStart("+-−–")))
        {
            return null;
        }

        Span<char> plain = stackalloc char[LongestNumber];
        var length = 0;
        for (var i = 0; i < cell.Length; i++)
        {
            if (i >= wholeLength || !GroupMarks.Contains(cell[i]))
            {
                // Fortran writes D for the exponent.
                plain[length++] = i == wholeLength
                    ? '.'
                    : cell[i] switch { '−' or '–' => '-', 'D' or 'd' => 'E', var other => other };
            }
        }

        return ParseInvariant(plain[..length]);
    }

    private static bool IsGroupedProperly(ReadOnlySpan<char> whole)
    {
        var first = whole.IndexOfAny(GroupMarks);
        if (first < 0)
        {
            return true;
        }

        var isProper = first is >= 1 and <= GroupDigits && whole[0] != '0' && (whole.Length - first) % (GroupDigits + 1) == 0;
        for (var i = 0; isProper && i < whole.Length; i++)
        {
            isProper = i >= first && (i - first) % (GroupDigits + 1) == 0
                ? whole[i] == whole[first]
                : char.IsAsciiDigit(whole[i]);
        }

        return isProper;
    }
}

namespace SpecStream.Formats.Text.Cells;

/// <summary>Where a line has numbers and words, under one separator.</summary>
/// <param name="Cells">All its cells, blank ones too.</param>
/// <param name="Numbers">How many of them are numbers.</param>
/// <param name="First">The column of the first number.</param>
/// <param name="End">The column after the last number.</param>
/// <param name="Words">A bit for each column that holds text. The last bit stands for all further columns.</param>
/// <param name="Digits">The digits in its numbers.</param>
internal readonly record struct RowShape(int Cells, int Numbers, int First, int End, ulong Words, int Digits)
{
    public const int LastWordColumn = 63;

    public static RowShape Of(ReadOnlySpan<char> line, Separator separator)
    {
        var (cells, numbers, first, end, words, digits) = (0, 0, 0, 0, 0UL, 0);
        foreach (var cell in new CellSplitter(line, separator))
        {
            // In "178,23 401,47" the space parts two numbers; it does not group thousands between commas.
            if (NumberText.IsNumber(cell) && !(separator == Separator.Comma && cell.Contains(' ')))
            {
                (first, end) = (numbers++ == 0 ? cells : first, cells + 1);
                digits += CountDigits(cell);
            }
            else if (!NumberText.IsMissing(cell))
            {
                words |= 1UL << Math.Min(cells, LastWordColumn);
            }

            cells++;
        }

        return new RowShape(cells, numbers, first, end, words, digits);
    }

    public bool HasWordAt(int column) => column < LastWordColumn && ((Words >> column) & 1) != 0;

    /// <summary>
    /// Whether this can be a row of a table whose rows are mostly like <paramref name="usual"/>. Notes may follow it.
    /// </summary>
    public bool Fits(RowShape usual)
    {
        var tableColumns = usual.End > LastWordColumn ? ulong.MaxValue : (1UL << usual.End) - 1;
        var hasEnough = usual.Numbers == 1 ? End == 1 && Words == 0 : Numbers >= 2 || (Numbers == 1 && Cells >= usual.End);
        return hasEnough && First < usual.End && (Words & tableColumns & ~usual.Words) == 0;
    }

    private static int CountDigits(ReadOnlySpan<char> cell)
    {
        var digits = 0;
        foreach (var letter in cell)
        {
            digits += char.IsAsciiDigit(letter) ? 1 : 0;
        }

        return digits;
    }
}

namespace SpecStream.Formats.Text.Cells;

/// <summary>Works out the decimal mark from all the numbers of a table, and refuses to guess where they leave it open.</summary>
internal sealed class DecimalEvidence(Separator separator)
{
    private readonly List<Column> _columns = [];
    private int _onlyPoint;
    private int _onlyComma;
    private bool _hasUngroupedThousand;
    private (TextLine Line, string Cell)? _either;
    private TextLine? _paddedWithZero;

    /// <exception cref="InstrumentFileException">The numbers can be read in two ways.</exception>
    public static DecimalMark Decide(IEnumerable<TextLine> rows, RowFormat format)
    {
        var evidence = new DecimalEvidence(format.Separator);
        foreach (var row in rows)
        {
            var column = 0;
            foreach (var cell in new CellSplitter(row.Text, format.Separator))
            {
                if (!format.Usual.HasWordAt(column) && column < format.Usual.End)
                {
                    evidence.Add(row, column, cell);
                }

                column++;
            }
        }

        return evidence.Conclude();
    }

    public static InstrumentFileException SplitNumbers(string where) => new(
        $"{where} may have commas both between and inside its numbers; give --decimal comma if every number has a decimal "
        + "comma, or --decimal point if each comma starts a new column");

    private void Add(TextLine row, int index, ReadOnlySpan<char> cell)
    {
        while (_columns.Count <= index)
        {
            _columns.Add(new Column());
        }

        var column = _columns[index];
        if (separator == Separator.Comma && cell is ['0', >= '0' and <= '9', ..])
        {
            column.HasLeadingZero = true;
            _paddedWithZero ??= row;
        }

        switch (NumberText.Parse(cell, DecimalMark.Point), NumberText.Parse(cell, DecimalMark.Comma))
        {
            case (not null, null):
                _onlyPoint++;
                break;
            case (null, not null):
                _onlyComma++;
                break;
            case ({ } withPoint, { } withComma) when withPoint != withComma:
                _either ??= (row, cell.ToString());
                column.LargestFraction = Math.Max(column.LargestFraction, Math.Min(Math.Abs(withPoint), Math.Abs(withComma)));
                break;
            case ({ } whole, _):
                column.HasWholeHundreds |= Math.Abs(whole) >= 100;
                _hasUngroupedThousand |= Math.Abs(whole) >= 1000;
                break;
        }
    }

    private DecimalMark Conclude()
    {
        // "400,05" and "1,005.3" fall apart into cells that start with a zero. A format that pads does so in every column.
        if (_paddedWithZero is { } padded && !_columns[0].HasLeadingZero)
        {
            throw SplitNumbers(padded.ToString());
        }

        if (_onlyPoint + _onlyComma > 0 || _either is not var (line, cell))
        {
            return _onlyComma > _onlyPoint ? DecimalMark.Comma : DecimalMark.Point;
        }

        var mark = cell.Contains(',') ? DecimalMark.Comma : DecimalMark.Point;
        return _hasUngroupedThousand || !MayGroupThousands(mark)
            ? mark
            : throw new InstrumentFileException(
                $"{cell} on line {line.Number} can have a decimal mark or a thousands separator, and no other number settles it; "
                + "give --decimal point or --decimal comma");
    }

    /// <summary>For a table in which every mark is followed by exactly three digits.</summary>
    private bool MayGroupThousands(DecimalMark mark)
    {
        if (_columns.Any(column => column is { HasWholeHundreds: true, LargestFraction: > 0 }))
        {
            return true;
        }

        // Semicolons are used because the comma is taken, and an x of 400,000 is far likelier 400 than 400 thousand.
        return mark == DecimalMark.Comma && separator != Separator.Semicolon && _columns[0].LargestFraction < 10;
    }

    private sealed class Column
    {
        /// <summary>The largest of the numbers that can be read in two ways, taken as a decimal fraction.</summary>
        public double LargestFraction { get; set; }

        public bool HasWholeHundreds { get; set; }

        public bool HasLeadingZero { get; set; }
    }
}

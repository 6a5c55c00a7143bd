using SpecStream.Formats.Text.Tables;

namespace SpecStream.Formats.Text.Traces;

/// <summary>The rows of each trace in a table that holds several traces below one another.</summary>
/// <param name="Groups">For each trace, its rows.</param>
/// <param name="Keys">The columns that say which trace a row belongs to.</param>
internal sealed record LongForm(IReadOnlyList<int[]> Groups, IReadOnlyList<Column> Keys)
{
    /// <summary>Whether a column mostly repeats its previous value, as the time or position of a trace does.</summary>
    public static bool IsStepwise(double[] values) =>
        3 * values.Zip(values.Skip(1)).Count(pair => pair.First == pair.Second) >= 2 * values.Length;

    /// <summary>Null where the rows are one trace.</summary>
    public static LongForm? Of(Table table, Column x, TableLayout? layout)
    {
        var others = table.Columns.Where(column => column != x && (column.HasNumbers || column.Labels is not null)).ToList();
        var form = layout == TableLayout.Columns ? null : Stacked(x, others) ?? Interleaved(x, others);
        return form is null && layout == TableLayout.Long ? ByFirstColumn(x, others) : form;
    }

    /// <summary>x sweeps its range again for each trace.</summary>
    private static LongForm? Stacked(Column x, List<Column> others)
    {
        var rows = Enumerable.Range(0, x.Values.Length).ToArray();
        return AxisShape.IsAxis(x.Values) && AxisShape.Sweeps(x.Values) is { Count: > 1 } sweeps
            ? WithKeys(sweeps.ConvertAll(sweep => rows[sweep]), others)
            : null;
    }

    /// <summary>Sorted by x: each x is repeated for every trace, and a key cycles.</summary>
    private static LongForm? Interleaved(Column x, List<Column> others)
    {
        var rows = Enumerable.Range(0, x.Values.Length);
        var period = x.Values.TakeWhile(value => value == x.Values[0]).Count();
        if (period < 2 || 2 * period > x.Values.Length || rows.Any(row => x.Values[row] != x.Values[row - (row % period)]))
        {
            return null;
        }

        var form = WithKeys([.. rows.GroupBy(row => row % period).Select(group => group.ToArray())], others);
        return form.Keys.Any(key => !key[0].Equals(key[1])) ? form : null;
    }

    private static LongForm ByFirstColumn(Column x, List<Column> others)
    {
        var key = others.Find(column => column.Labels is not null) ?? others.SkipLast(1).FirstOrDefault()
            ?? throw new InstrumentFileException(
                "--layout long needs a column that says which trace each row belongs to, besides x and y");
        return WithKeys(
            [.. Enumerable.Range(0, x.Values.Length).GroupBy(row => key[row]).Select(group => group.ToArray())], others);
    }

    /// <summary>
    /// A key keeps one value through each trace. So does a y of zeros, hence one column of numbers is always left.
    /// </summary>
    private static LongForm WithKeys(List<int[]> groups, List<Column> others)
    {
        bool IsConstant(Column column) => groups.TrueForAll(rows => rows.All(row => column[row].Equals(column[rows[0]])));

        var keys = others.FindAll(IsConstant);
        if (!others.Except(keys).Any(column => column.HasNumbers))
        {
            keys.Remove(keys.FindLast(column => column.HasNumbers)!);
        }

        return new LongForm(groups, keys);
    }
}

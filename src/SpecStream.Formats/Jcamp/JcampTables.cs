using System.Text.RegularExpressions;
using SpecStream.Formats.Parsing;

namespace SpecStream.Formats.Jcamp;

/// <summary>A trace of a block: one table, or two where it is complex.</summary>
internal sealed record JcampTrace(JcampBlock Block, JcampTable Real, JcampTable? Imaginary = null);

/// <summary>Finds the traces of a block, whether it is simple or holds the pages of NTUPLES.</summary>
internal static partial class JcampTables
{
    public static IEnumerable<JcampTrace> Of(JcampBlock block)
    {
        var pages = Pages(block).ToList();
        if (pages.Count == 0)
        {
            return [new(block, Simple(block))];
        }

        var (real, imaginary) = (pages.FindAll(page => !page.IsImaginary), pages.FindAll(page => page.IsImaginary));
        return imaginary.Count == 0 || imaginary.Count == real.Count
            ? real.Select((table, i) => new JcampTrace(block, table, imaginary.ElementAtOrDefault(i)))
            : throw new InstrumentFileException(
                $"it is damaged: it has {real.Count} real pages but {imaginary.Count} imaginary ones");
    }

    /// <summary>A peak table may follow the spectrum in one block, with an NPOINTS of its own.</summary>
    private static JcampTable Simple(JcampBlock block)
    {
        var header = block.Parameters;
        var record = block.Records.Where(JcampBlock.IsTable).MinBy(table => table.Label == "PEAKTABLE")!;
        var points = block.Records.LastOrDefault(other => other.Label == "NPOINTS" && other.Line < record.Line)?.Value;
        var x = new JcampVariable(
            header.Text("XUNITS"), header.Number("FIRSTX"), header.Number("LASTX"), Factor(header, "XFACTOR"));
        var y = new JcampVariable(header.Text("YUNITS"), null, null, Factor(header, "YFACTOR"));
        return new(record, x, y, Parameters.ParseNumber(points)) { Step = header.Number("DELTAX") };
    }

    private static double? Factor(Parameters header, string label) => header.Text(label) is null ? null : header.Require(label);

    /// <summary>Each attribute is a list with an entry for each variable. A page may give its own.</summary>
    private static IEnumerable<JcampTable> Pages(JcampBlock block)
    {
        var attributes = new Dictionary<string, string[]>();
        var (page, points) = ((string?)null, (double?)null);
        foreach (var record in block.Records.SkipWhile(record => record.Label != "NTUPLES"))
        {
            switch (record.Label)
            {
                case "PAGE":
                    (page, points) = (record.Value.Trim(), null);
                    break;
                case "NPOINTS":
                    points = Parameters.ParseNumber(record.Value);
                    break;
                case "DATATABLE":
                    yield return Page(record, attributes, points) with { Page = page };
                    break;
                default:
                    attributes[record.Label] = Entries(record.Value, attributes.GetValueOrDefault("SYMBOL")?.Length);
                    break;
            }
        }
    }

    /// <summary>A list with too many entries has decimal commas, and then only a comma before a blank separates.</summary>
    private static string[] Entries(string list, int? variables)
    {
        var (entries, spaced) = (list.Split(',', StringSplitOptions.TrimEntries), CommaAndBlank().Split(list.Trim()));
        return entries.Length > variables && spaced.Length >= variables ? spaced : entries;
    }

    private static JcampTable Page(LabelledRecord record, Dictionary<string, string[]> attributes, double? points)
    {
        var form = JcampTable.FormOf(record);
        var even = EvenForm().Match(form);
        var letters = form.TrimStart('(').PadRight(2);
        var (x, y) = even.Success ? (even.Groups[1].Value, even.Groups[2].Value) : (letters[..1], letters[1..2]);
        var (ofX, ofY) = (Attributes(x, attributes, record), Attributes(y, attributes, record));
        var name = ofY.Text("VARNAME") ?? (y == "I" ? "IMAG" : "");
        return new(record, Variable(ofX), Variable(ofY), points ?? (even.Success ? ofX.Number("VARDIM") : null))
        {
            IsImaginary = name.Contains("IMAG", StringComparison.OrdinalIgnoreCase),
        };
    }

    private static Parameters Attributes(string symbol, Dictionary<string, string[]> lists, LabelledRecord table)
    {
        var symbols = lists.GetValueOrDefault("SYMBOL") ?? [];
        var column = Array.FindIndex(symbols, name => name.Equals(symbol, StringComparison.OrdinalIgnoreCase));
        if (column < 0)
        {
            throw new InstrumentFileException($"it is damaged: ##SYMBOL does not list the variables at line {table.Line}");
        }

        var attributes = new Parameters("its NTUPLES");
        foreach (var (label, entries) in lists)
        {
            attributes.Add(label, entries.ElementAtOrDefault(column) ?? "");
        }

        return attributes;
    }

    private static JcampVariable Variable(Parameters attributes) =>
        new(attributes.Text("UNITS"), attributes.Number("FIRST"), attributes.Number("LAST"), Factor(attributes, "FACTOR"));

    [GeneratedRegex(@"\s*,\s+")]
    private static partial Regex CommaAndBlank();

    [GeneratedRegex(@"^\((\w+)\+\+\((\w+)\.\.")]
    private static partial Regex EvenForm();
}

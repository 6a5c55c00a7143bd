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
            : throw new InstrumentFileException($"it is damaged: it has {real.Count} real pages but {imaginary.Count} imaginary ones");
    }

    /// <summary>A peak table may follow the spectrum in one block, with an NPOINTS of its own.</summary>
    private static JcampTable Simple(JcampBlock block)
    {
        var header = block.Parameters;
        var record = block.Records.Where(JcampBlock.IsTable).MinBy(table => table.Label == "PEAKTABLE")!;
        var points = block.Records.LastOrDefault(other => other.Label == "NPOINTS" && other.Line < record.Line)?.Value;
        var x = new JcampVariable(header.Text("XUNITS"), header.Number("FIRSTX"), header.Number("LASTX"), Factor(header, "XFACTOR"));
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
                    attributes[record.Label] = record.Value.Split(',', StringSplitOptions.TrimEntries);
                    break;
            }
        }
    }

    private static JcampTable Page(LabelledRecord record, Dictionary<string, string[]> attributes, double? points)
    {
        var form = JcampTable.FormOf(record);
        var even = EvenForm().Match(form);
        var letters = form.TrimStart('(').PadRight(2);
        var (x, y) = even.Success ? (even.Groups[1].Value, even.Groups[2].Value) : (letters[..1], letters[1..2]);

        string? Attribute(string label, string symbol) => attributes.GetValueOrDefault(label)?.ElementAtOrDefault(
            Array.FindIndex(attributes.GetValueOrDefault("SYMBOL") ?? [], name => name.Equals(symbol, StringComparison.OrdinalIgnoreCase)));
        double? Number(string label, string symbol) => Parameters.ParseNumber(Attribute(label, symbol));
        JcampVariable Variable(string symbol) => Attribute("SYMBOL", symbol) is null
            ? throw new InstrumentFileException($"it is damaged: the table at line {record.Line} has a variable that ##SYMBOL does not list")
            : new(Attribute("UNITS", symbol), Number("FIRST", symbol), Number("LAST", symbol), Number("FACTOR", symbol));

        var name = Attribute("VARNAME", y) ?? (y == "I" ? "IMAG" : "");
        return new(record, Variable(x), Variable(y), points ?? (even.Success ? Number("VARDIM", x) : null))
        {
            IsImaginary = name.Contains("IMAG", StringComparison.OrdinalIgnoreCase),
        };
    }

    [GeneratedRegex(@"^\((\w+)\+\+\((\w+)\.\.")]
    private static partial Regex EvenForm();
}

using System.Text.RegularExpressions;
using SpecStream.Formats.Parsing;

namespace SpecStream.Formats.Jcamp;

/// <summary>The records from a ##TITLE to its ##END. A compound file nests such blocks in one of type LINK.</summary>
internal sealed partial class JcampBlock(JcampBlock? parent)
{
    private readonly List<LabelledRecord> _records = [];
    private int _children;
    private Parameters? _parameters;

    public IReadOnlyList<LabelledRecord> Records => _records;

    /// <summary>The block's own labels, and behind them those of the blocks around it.</summary>
    public Parameters Parameters => _parameters ??= Collect(new Parameters("its header", LabelledRecords.Normalise));

    /// <summary>Normalised as a label is: INFRAREDSPECTRUM, NMRFID.</summary>
    public string DataType => LabelledRecords.Normalise(Parameters.Text("DATA TYPE") ?? "");

    /// <summary>What --block calls it. Blocks of one name form a series.</summary>
    public string Name
    {
        get
        {
            var role = Role().Match($"{Parameters.Text("SAMPLE DESCRIPTION")}\n{Parameters.Text("TITLE")}");
            return role.Success && parent is not null ? role.Groups[1].Value.ToLowerInvariant()
                : DataType.EndsWith("FID", StringComparison.Ordinal) ? NmrData.FidBlock
                : !_records.Any(record => record.Label is "XYDATA" or "XYPOINTS" or "DATATABLE") ? "peak-table"
                : DataType.Contains("INTERFEROGRAM", StringComparison.Ordinal) ? "interferogram"
                : Headers.SpectrumBlock;
        }
    }

    public string? Technique => DataType switch
    {
        var type when Mentions(type, "NMR") => "nmr",
        var type when Mentions(type, "RAMAN") => "raman",
        var type when Mentions(type, "FLUORESC") => "fluorescence",
        var type when Mentions(type, "UV", "ULTRAVIOLET", "VISIBLE") => "uv-vis",
        var type when Mentions(type, "NEARI", "NIR") => "nir",
        var type when Mentions(type, "INFRARED", "FTIR", "IRSPECTRUM") => "ir",
        var type when Mentions(type, "CHROMATOGRA") => "chromatogram",
        var type when Mentions(type, "MASS") => "ms",
        _ => null,
    };

    private bool HasData => _records.Any(IsTable);

    private JcampBlock? Parent => parent;

    public static bool IsTable(LabelledRecord record) => record.Label is "XYDATA" or "XYPOINTS" or "PEAKTABLE" or "DATATABLE";

    /// <summary>The blocks that hold data, in the file's order.</summary>
    public static List<JcampBlock> Parse(string text)
    {
        const int MaxNesting = 16;
        var blocks = new List<JcampBlock>();
        var open = new Stack<JcampBlock>();
        foreach (var record in LabelledRecords.Split(text))
        {
            if (record.Label == "END")
            {
                open.TryPop(out _);
                continue;
            }

            // A title after data starts the next block, even where the END between them was left out.
            if (record.Label == "TITLE" && open.TryPeek(out var current) && (current.HasData || open.Count == MaxNesting))
            {
                open.Pop();
            }

            if (record.Label == "TITLE" || open.Count == 0)
            {
                blocks.Add(new JcampBlock(open.TryPeek(out var outer) ? outer : null));
                outer?._children += 1;
                open.Push(blocks[^1]);
            }

            open.Peek()._records.Add(record);
        }

        if (open.Any(block => !block.IsWholeWithoutEnd(text)))
        {
            throw new InstrumentFileException("it is truncated: the closing ##END= is missing");
        }

        return blocks.FindAll(block => block.HasData);
    }

    private static bool Mentions(string type, params string[] words) =>
        words.Any(word => type.Contains(word, StringComparison.Ordinal));

    /// <summary>
    /// Some programs write no last END. Their files are taken if they count what they hold, and stop at a line's end.
    /// </summary>
    private bool IsWholeWithoutEnd(string text)
    {
        if (!HasData)
        {
            return _children > 0 && _children >= (Parameters.Number("BLOCKS") ?? (DataType == "LINK" ? int.MaxValue : 0));
        }

        return _records.Any(record => record.Label == "NTUPLES")
            ? _records.Any(record => record.Label == "ENDNTUPLES")
            : Parameters.Number("NPOINTS") is not null && text.AsSpan().TrimEnd(' ') is [.., '\n' or '\r'];
    }

    private Parameters Collect(Parameters all)
    {
        for (var block = this; block is not null; block = block.Parent)
        {
            foreach (var record in block._records.Where(record => !IsTable(record)))
            {
                all.Add(record.Label, LabelledRecords.Unbracketed(record.Value));
            }
        }

        return all;
    }

    [GeneratedRegex(@"(?:^|:\s)(dark|reference|background) spectrum\s*$", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex Role();
}

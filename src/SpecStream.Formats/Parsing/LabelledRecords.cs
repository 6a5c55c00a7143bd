using System.Text;

namespace SpecStream.Formats.Parsing;

/// <summary>A JCAMP-DX record: <c>##LABEL= value</c>, and the lines up to the next label, without <c>$$</c> comments.</summary>
/// <param name="Line">Where it starts, counted from 1.</param>
internal sealed record LabelledRecord(string Label, string Value, int Line);

/// <summary>The syntax that JCAMP-DX files and Bruker's parameter files share.</summary>
internal static class LabelledRecords
{
    /// <summary>Case, spaces, hyphens, slashes and underscores mean nothing in a label.</summary>
    public static string Normalise(string label) =>
        string.Concat(label.Where(letter => letter is not (' ' or '\t' or '-' or '/' or '_'))).ToUpperInvariant();

    public static List<LabelledRecord> Split(string text)
    {
        var records = new List<LabelledRecord>();
        var value = new StringBuilder();
        var (label, start, number) = ((string?)null, 0, 0);
        foreach (var whole in text.AsSpan().EnumerateLines())
        {
            number++;
            var line = (whole.IndexOf("$$") is >= 0 and var comment ? whole[..comment] : whole).Trim();
            if (line.StartsWith("##"))
            {
                Close();
                var equals = line.IndexOf('=');
                (label, start) = (Normalise((equals < 0 ? line[2..] : line[2..equals]).ToString()), number);
                line = equals < 0 ? [] : line[(equals + 1)..];
            }

            value.Append(line).Append('\n');
        }

        Close();
        return records;

        void Close()
        {
            if (label is not null)
            {
                records.Add(new(label, value.ToString().TrimEnd(), start));
            }

            value.Clear();
        }
    }

    /// <summary>Takes the angle brackets off one of Bruker's strings.</summary>
    public static string Unbracketed(string value) => value.Trim() is ['<', .. var inner, '>'] ? inner : value;
}

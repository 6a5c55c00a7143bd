using System.Text.RegularExpressions;
using SpecStream.Formats.Parsing;

namespace SpecStream.Formats.Varian;

/// <summary>
/// VNMR's parameter file. Each parameter is a name, ten attributes, its counted values, and its counted choices.
/// </summary>
internal sealed partial class Procpar
{
    private const int Attributes = 10;

    private readonly Dictionary<string, string[]> _arrays = [];

    public Procpar(string text)
    {
        var words = new Queue<string>(Word().Matches(text).Select(match => match.Value));
        while (words.TryDequeue(out var name))
        {
            Take(words, Attributes, name);
            var values = _arrays[name] = TakeCounted(words, name);
            TakeCounted(words, name);
            First.Add(name, values.FirstOrDefault() ?? "");
        }
    }

    /// <summary>The first value of each parameter.</summary>
    public Parameters First { get; } = new("procpar");

    /// <summary>The value that an arrayed parameter had for one member; null unless it has one for each.</summary>
    public string? Arrayed(string name, int member, int members) =>
        members > 1 && _arrays.TryGetValue(name, out var values) && values.Length == members ? values[member] : null;

    public double? NumberFor(string name, int member, int members) =>
        Parameters.ParseNumber(Arrayed(name, member, members)) ?? First.Number(name);

    private static string[] TakeCounted(Queue<string> words, string name) =>
        Take(words, Parameters.ParseNumber(Take(words, 1, name)[0]) ?? -1, name);

    private static string[] Take(Queue<string> words, double count, string name) => count >= 0 && count <= words.Count
        ? [.. Enumerable.Range(0, (int)count).Select(_ => words.Dequeue().Trim('"'))]
        : throw new InstrumentFileException(
            $"procpar is truncated or damaged at the parameter '{name[..Math.Min(name.Length, 40)]}'");

    [GeneratedRegex("""
        "(?>[^"\\]+|\\.)*(?:"|\\?\z)|\S+
        """, RegexOptions.Singleline)]
    private static partial Regex Word();
}

using System.Text.RegularExpressions;
using SpecStream.Formats.Parsing;

namespace SpecStream.Formats.Jcamp;

/// <summary>Finds when a block was measured.</summary>
internal static partial class JcampTime
{
    // The standard puts the year first. Where it comes last, the day is taken to come first unless that is impossible.
    private static readonly string[] Dates = ["yyyy/M/d", "yyyy-M-d", "yy/M/d", "d/M/yyyy", "M/d/yyyy", "d.M.yyyy"];
    private static readonly string[] Clocks =
        ["", " H:m", " H:m:s.FFFFFFF", " H:m:s.FFFFFFFzzz", "'T'H:m:s.FFFFFFFK", " h:m:s tt"];
    private static readonly string[] Layouts =
        [.. Dates.SelectMany(date => Clocks.Select(clock => date + clock)), "ddd MMM d H:m:s yyyy"];

    public static DateTimeOffset? Of(Parameters labels) =>
        Headers.TimeAfter(DateTimeOffset.UnixEpoch, labels.Number("$DATE"))
        ?? Parse(labels.Text("LONG DATE"))
        ?? Parse($"{labels.Text("DATE")} {labels.Text("TIME")}")
        ?? Parse(labels.Text("DATE"));

    private static DateTimeOffset? Parse(string? text) => Headers.ParseTime(Padding().Replace(text ?? "", "").Trim(), Layouts);

    /// <summary>The blanks in "81/ 1/ 3" and before a zone.</summary>
    [GeneratedRegex(@"(?<=[/:]) +| (?=[+-]\d)")]
    private static partial Regex Padding();
}

using System.Globalization;
using SpecStream.Protocol;

namespace SpecStream.Formats.Parsing;

/// <summary>What all readers do to fill a header in the same way.</summary>
internal static class Headers
{
    private const int MaxTagLength = 200;

    /// <summary>Adds tags, leaving out those without a value.</summary>
    public static AcquisitionHeader Tagged(this AcquisitionHeader header, params ReadOnlySpan<(string Name, object? Value)> tags)
    {
        var all = header.Tags?.ToDictionary() ?? [];
        foreach (var (name, value) in tags)
        {
            if (Convert.ToString(value, CultureInfo.InvariantCulture)?.ReplaceLineEndings(" ").Trim() is { Length: > 0 } text)
            {
                all[name] = string.Concat(text.EnumerateRunes().Take(MaxTagLength));
            }
        }

        return header with { Tags = all.Count == 0 ? null : all };
    }

    /// <summary>Numbers the members of a series from 1. A lone trace gets no number.</summary>
    public static AcquisitionHeader AsMember(this AcquisitionHeader header, int index, int count) =>
        count > 1 ? header.Tagged(("member", index + 1)) : header;

    public static Axis EvenAxis(double first, double last, int points, string? unit) =>
        new() { Start = first, Step = points > 1 ? (last - first) / (points - 1) : 1, Unit = unit };

    /// <summary>Null for a clock that was never set, or a field that holds something else.</summary>
    public static DateTimeOffset? TimeAfter(DateTimeOffset? epoch, double? seconds)
    {
        const double Year1971 = 365 * 86400.0, Year2200 = 230 * 365.25 * 86400;
        return epoch?.ToUnixTimeSeconds() + seconds is > Year1971 and < Year2200 ? epoch!.Value.AddSeconds(seconds!.Value) : null;
    }

    /// <summary>A time without a zone counts as UTC, so that a result does not depend on where it was processed.</summary>
    public static DateTimeOffset? ParseTime(string? text, params string[] formats) =>
        DateTimeOffset.TryParseExact(
            text, formats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces, out var time)
            ? TimeAfter(time, 0)
            : null;

    /// <summary>The block that the options ask for, or the first of those present.</summary>
    public static string ChooseBlock(ReadOptions options, params IReadOnlyList<string> present) =>
        options.Block is null
            ? present[0]
            : present.FirstOrDefault(name => name.Equals(options.Block, StringComparison.OrdinalIgnoreCase))
                ?? throw new InstrumentFileException($"it has no block '{options.Block}'; its blocks are: {string.Join(", ", present)}");
}

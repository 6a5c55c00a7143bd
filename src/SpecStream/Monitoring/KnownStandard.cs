using System.Globalization;
using System.Text.RegularExpressions;

namespace SpecStream.Monitoring;

/// <summary>A standard as the user lists it.</summary>
/// <param name="Path">Its file, or a folder of replicates.</param>
/// <param name="Member">Its place in a file of several, from 1.</param>
/// <param name="Concentration">Its known concentration.</param>
/// <param name="Unit">The unit that was written with that, if any.</param>
internal sealed partial record KnownStandard(string Path, int? Member, double Concentration, string? Unit)
{
    /// <summary>Reads FILE=CONCENTRATION, or else the table that the argument names.</summary>
    public static IEnumerable<KnownStandard> From(string argument)
    {
        var split = argument.LastIndexOf('=');
        return split > 0 && !System.IO.Path.Exists(argument) ? [Parse(argument[..split], argument[(split + 1)..], argument)]
            : File.Exists(argument) ? StandardsTable.Read(argument)
            : throw new UsageException($"'{argument}' is neither FILE=CONCENTRATION nor a table of standards");
    }

    public static bool IsConcentration(string text) => Amount().IsMatch(text);

    /// <summary>Whether a path is there, with or without a member's number after #.</summary>
    public static bool Exists(string path) => System.IO.Path.Exists(SplitMember(path).Path);

    /// <param name="path">A path, or PATH#N for one member of a series.</param>
    /// <param name="concentration">A number with either decimal mark, and perhaps a unit.</param>
    /// <param name="place">Where that was written, for an error.</param>
    public static KnownStandard Parse(string path, string concentration, string place)
    {
        var amount = Amount().Match(concentration);
        var digits = amount.Groups["number"].Value;
        if (!double.TryParse(digits.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            || !double.IsFinite(number))
        {
            throw new UsageException(
                $"{place}: '{concentration}' is not a concentration; write a number of 0 or more, such as 0.5");
        }

        if (ThousandsOrDecimals().IsMatch(digits))
        {
            throw new UsageException(
                $"{place}: the comma in '{digits}' could mark decimals or thousands; use a point, or no mark");
        }

        var (file, member) = SplitMember(path);
        return new KnownStandard(file, member, number, amount.Groups["unit"] is { Success: true } unit ? unit.Value : null);
    }

    private static (string Path, int? Member) SplitMember(string path) =>
        !System.IO.Path.Exists(path) && path.LastIndexOf('#') is > 0 and var mark
            && int.TryParse(path[(mark + 1)..], CultureInfo.InvariantCulture, out var member)
            ? (path[..mark], member)
            : (path, null);

    [GeneratedRegex(
        @"^\s*(?<number>(?>(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?))\s*(?<unit>[\p{L}%][\p{L}%/ ]*?)?\s*$")]
    private static partial Regex Amount();

    [GeneratedRegex("^[1-9][0-9]{0,2},[0-9]{3}$")]
    private static partial Regex ThousandsOrDecimals();
}

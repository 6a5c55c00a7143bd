using System.Globalization;

namespace SpecStream.Formats.Watching;

/// <summary>What the ledger knows about one path.</summary>
/// <param name="Stamp">The sizes and times of its files when all of it had been taken, or 0.</param>
/// <param name="Generation">How often its content has been replaced, so that content which comes back gets new ids.</param>
/// <param name="Count">How many members of this generation have been taken.</param>
/// <param name="Content">The hash of those members.</param>
/// <param name="Reported">The stamp of the unreadable state that was last reported, or 0.</param>
internal sealed record TakenRecord(ulong Stamp = 0, int Generation = 0, int Count = 0, ulong Content = 0, ulong Reported = 0)
{
    private const string Version = "1";

    public static TakenRecord Parse(string? text) => text?.Split(' ') switch
    {
        null => new(),
        [Version, var stamp, var generation, var count, var content, var reported] =>
            new(Hex(stamp), (int)Hex(generation), (int)Hex(count), Hex(content), Hex(reported)),
        _ => throw new InvalidDataException($"the record of a watched file, '{text}', is damaged or from a newer version"),
    };

    public override string ToString() => $"{Version} {Stamp:x} {Generation:x} {Count:x} {Content:x} {Reported:x}";

    private static ulong Hex(string digits) => ulong.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
}

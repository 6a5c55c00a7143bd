using System.Globalization;

namespace SpecStream.Formats.Parsing;

/// <summary>The named values of a header or parameter file. The first value given for a name counts.</summary>
/// <param name="source">What to call them in errors: "acqus".</param>
/// <param name="normalise">Maps every spelling of a name to one.</param>
internal sealed class Parameters(string source, Func<string, string>? normalise = null)
{
    private readonly Dictionary<string, string> _values = [];

    public static double? ParseNumber(ReadOnlySpan<char> text) =>
        double.TryParse(text.ToString().Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : null;

    public void Add(string name, string value) => _values.TryAdd(Key(name), value.Trim());

    public void Add(string name, double value) => Add(name, value.ToString(CultureInfo.InvariantCulture));

    /// <summary>Null where the value is missing or blank.</summary>
    public string? Text(string name) => _values.GetValueOrDefault(Key(name)) is { Length: > 0 } value ? value : null;

    public double? Number(string name) => ParseNumber(Text(name));

    /// <summary>Null also for the 0 or -1 that stands for "not set".</summary>
    public double? Positive(string name) => Number(name) is > 0 and var number ? number : null;

    public double Require(string name) => Number(name) ?? throw new InstrumentFileException(Text(name) is { } text
        ? $"{name} in {source} is '{text[..Math.Min(text.Length, 40)]}', which is not a number"
        : $"{source} is truncated or incomplete: it does not give {name}");

    public double RequirePositive(string name) =>
        Positive(name) ?? throw new InstrumentFileException($"{name} in {source} must be positive, not {Require(name)}");

    private string Key(string name) => normalise?.Invoke(name) ?? name;
}

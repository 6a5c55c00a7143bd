namespace SpecStream.Pipelines.Settings;

/// <summary>
/// Describes one key of a settings record. With the property's type and initial value it yields the check, the JSON Schema
/// and the reference. A <c>required</c> property must be given, and an enum is written in kebab-case.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class SettingAttribute(string description) : Attribute
{
    /// <summary>The unit of positions and widths.</summary>
    public const string XUnit = "x unit";

    public string Description { get; } = description;

    public string? Unit { get; init; }

    /// <summary>The smallest allowed number. For a list of numbers, the limits hold for each.</summary>
    public double Min { get; init; } = double.NegativeInfinity;

    public double Max { get; init; } = double.PositiveInfinity;

    /// <summary>Whether the number must be greater than zero.</summary>
    public bool Positive { get; init; }

    /// <summary>The fewest items that a list may have.</summary>
    public int MinItems { get; init; }

    /// <summary>Whether the text is a path, which starts at the config file when relative.</summary>
    public bool IsPath { get; init; }
}

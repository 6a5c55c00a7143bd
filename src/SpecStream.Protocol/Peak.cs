namespace SpecStream.Protocol;

/// <summary>One measured line. Positions and widths are in the result's x unit, and an unknown number is null.</summary>
public sealed record Peak
{
    /// <summary>The name that the pipeline or its model gave the line.</summary>
    public string? Name { get; init; }

    /// <summary>Where the line is.</summary>
    public required double Position { get; init; }

    /// <summary>Its height above the baseline.</summary>
    public double? Height { get; init; }

    /// <summary>Its full width at half maximum.</summary>
    public double? Fwhm { get; init; }

    /// <summary>Its area, in y times x.</summary>
    public double? Area { get; init; }

    /// <summary>Its height over the standard deviation of the noise.</summary>
    public double? Snr { get; init; }

    /// <summary>The standard deviation of <see cref="Position"/>.</summary>
    public double? PositionSd { get; init; }

    /// <summary>The standard deviation of <see cref="Height"/>.</summary>
    public double? HeightSd { get; init; }

    /// <summary>The standard deviation of <see cref="Fwhm"/>.</summary>
    public double? FwhmSd { get; init; }

    /// <summary>The standard deviation of <see cref="Area"/>.</summary>
    public double? AreaSd { get; init; }

    /// <summary>Reasons to treat the numbers with care, such as <c>overlapped</c>.</summary>
    public IReadOnlyList<string> Flags { get; init; } = [];

    /// <summary>The rule by which the height was measured, where a method has several.</summary>
    public string? Rule { get; init; }

    /// <summary>
    /// Numbers that only some methods give, such as <c>apparentHeight</c>. In JSON they stand beside the others.
    /// </summary>
    public IReadOnlyList<KeyValuePair<string, double?>> Details { get; init; } = [];
}

using SpecStream.Dsp.Resolution.Isolation;

namespace SpecStream.Dsp.Resolution.OddDerivatives;

/// <summary>What the caller fixes. Null leaves the choice to the method.</summary>
internal sealed record OddDerivativeRequest
{
    public int? Order { get; init; }

    /// <summary>The indices of the lines to measure.</summary>
    public IReadOnlyList<double>? Positions { get; init; }

    /// <summary>In radians a half width.</summary>
    public double? Cut { get; init; }

    public bool Isolate { get; init; } = true;

    public double MinSnr { get; init; } = IsolationOptions.DefaultMinSnr;
}

/// <summary>The ways in which a line can lie outside the method's range.</summary>
[Flags]
internal enum Doubts
{
    None = 0,

    /// <summary>A neighbour is so close that the height depends on it.</summary>
    Overlapped = 1,

    /// <summary>The line is not as wide as was given, or as the others. Its own width was used.</summary>
    WidthDiffers = 2,

    /// <summary>The line is not where it was given. The place that it has was used.</summary>
    Moved = 4,

    /// <summary>It has no shoulder of its own, and may be a fault in a neighbour's shape.</summary>
    Hidden = 8,

    /// <summary>The lines leave much of the derivative around it unexplained.</summary>
    Misfit = 16,

    /// <summary>Its height is not clearly above zero.</summary>
    Weak = 32,

    /// <summary>Its lobes reach past an end of the trace.</summary>
    Edge = 64,

    /// <summary>The rule is only approximate.</summary>
    Estimate = 128,
}

/// <summary>A line's height as it would be with no neighbours. Lengths are in points, and NaN stands for unknown.</summary>
internal sealed record IndependentHeight(IsolatedLine Line, double Height, double Sd, string Rule, LobePair Lobes)
{
    /// <summary>The value of the trace at the line.</summary>
    public double ApparentHeight { get; init; }

    /// <summary>The paper's γ: the distance to the nearest line, in half widths.</summary>
    public double Overlap { get; init; }

    public Doubts Doubts { get; init; }

    /// <summary>The noise that the height shares with others, where that is known.</summary>
    public LineErrors? SharedErrors { get; init; }
}

namespace SpecStream.Protocol;

/// <summary>An alarm being raised or cleared.</summary>
public sealed record AlarmEvent
{
    /// <summary>The alarm's name.</summary>
    public required string Name { get; init; }

    /// <summary>What kind of condition it watches.</summary>
    public required string Kind { get; init; }

    /// <summary>True when raised, false when cleared. In JSON, <c>state</c> is <c>raised</c> or <c>cleared</c>.</summary>
    public required bool Raised { get; init; }

    /// <summary>When the state changed.</summary>
    public required DateTimeOffset Time { get; init; }

    /// <summary>The reading that changed it.</summary>
    public double? Value { get; init; }

    /// <summary>What happened, in words for an operator.</summary>
    public required string Message { get; init; }
}

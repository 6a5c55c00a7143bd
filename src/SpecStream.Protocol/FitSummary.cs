namespace SpecStream.Protocol;

/// <summary>How well fitted lines describe a trace.</summary>
public sealed record FitSummary
{
    /// <summary>The line shape that was fitted.</summary>
    public string? Shape { get; init; }

    /// <summary>The share of the trace's variance that the fit explains.</summary>
    public double? R2 { get; init; }

    /// <summary>The sum of squared residuals, in y squared.</summary>
    public double? ChiSquare { get; init; }

    /// <summary>That sum over the degrees of freedom.</summary>
    public double? ReducedChiSquare { get; init; }

    /// <summary>Akaike's information criterion.</summary>
    public double? Aic { get; init; }

    /// <summary>The Bayesian information criterion.</summary>
    public double? Bic { get; init; }

    /// <summary>Whether the optimiser reached a minimum.</summary>
    public bool Converged { get; init; }

    /// <summary>Further numbers, such as a fitted baseline or drift. In JSON they stand beside the others.</summary>
    public IReadOnlyList<KeyValuePair<string, double?>> Details { get; init; } = [];
}

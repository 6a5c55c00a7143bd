namespace SpecStream.Pipelines.Running;

/// <summary>A number with its standard deviation. NaN stands for unknown, and is published as null.</summary>
internal readonly record struct Measurement(double Value, double Sd = double.NaN, string? Unit = null);

/// <summary>The named numbers of one result.</summary>
internal sealed class ValueSet
{
    private readonly OrderedDictionary<string, Measurement> _values = [];
    private readonly List<Func<string, string, double>> _correlations = [];

    public IReadOnlyDictionary<string, Measurement> All => _values;

    /// <summary>Published as <c>NAME</c> and <c>NAME_sd</c>.</summary>
    public void Set(string name, double value, double sd = double.NaN, string? unit = null) =>
        _values[name] = new Measurement(value, sd, unit);

    /// <summary>
    /// Tells how the errors of a stage's values go together. The function returns 0 for a pair that it does not know.
    /// </summary>
    public void AddCorrelations(Func<string, string, double> correlation) => _correlations.Add(correlation);

    /// <summary>The correlation of the errors of two values, from -1 to 1.</summary>
    public double Correlation(string first, string second) =>
        first == second ? 1 : _correlations.Select(correlation => correlation(first, second)).LastOrDefault(value => value != 0);
}

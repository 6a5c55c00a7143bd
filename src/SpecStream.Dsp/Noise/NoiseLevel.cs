namespace SpecStream.Dsp.Noise;

/// <summary>The noise of a trace.</summary>
/// <param name="Sigma">The standard deviation of one point.</param>
/// <param name="Shape">How neighbouring points are correlated.</param>
/// <param name="Lag">The distance in points at which differences showed the whole noise, or 0 if they did at none.</param>
internal readonly record struct NoiseLevel(double Sigma, NoiseShape Shape, int Lag = 1)
{
    /// <summary>The standard deviation of the mean of neighbouring points.</summary>
    public double OfMean(int count) => Sigma * Math.Sqrt(Shape.VarianceOfSum(count)) / count;

    /// <summary>The standard deviation of a weighted sum of neighbouring points.</summary>
    public double Of(ReadOnlySpan<double> weights) => Sigma * Math.Sqrt(Shape.VarianceOf(weights));
}

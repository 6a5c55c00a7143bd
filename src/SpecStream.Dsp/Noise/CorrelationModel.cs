namespace SpecStream.Dsp.Noise;

/// <summary>
/// The correlation share·exp(−(lag/length)^power). It spans what detectors and vendors' processing do to white noise, from
/// a time constant (power 1) to a smooth filter (power 2).
/// </summary>
internal readonly record struct CorrelationModel(double Share, double Length, double Power)
{
    private const double LengthRatio = 1.12;

    /// <summary>The noise that best explains the sizes of second differences at a lag and its doublings.</summary>
    public static NoiseLevel Fit(ReadOnlySpan<double> sizes, int firstLag)
    {
        var lastLag = firstLag << (sizes.Length - 1);
        var (best, leastMisfit, sigma) = (default(CorrelationModel), double.PositiveInfinity, sizes[^1]);
        foreach (var power in (ReadOnlySpan<double>)[1, 1.5, 2])
        {
            for (var length = Math.Max(0.3, lastLag / 16.0); length < 0.7 * lastLag; length *= LengthRatio)
            {
                foreach (var share in (ReadOnlySpan<double>)[1, 0.95, 0.7])
                {
                    var model = new CorrelationModel(share, length, power);
                    var (misfit, scale) = model.Compare(sizes, firstLag);
                    (best, leastMisfit, sigma) = misfit < leastMisfit ? (model, misfit, scale) : (best, leastMisfit, sigma);
                }
            }
        }

        return new NoiseLevel(sigma, best.ToShape(), lastLag / 2);
    }

    private double At(int lag)
    {
        var ratio = lag / Length;
        return lag == 0 ? 1 : Share * Math.Exp(-ratio * (Power == 1 ? 1 : Power == 2 ? ratio : Math.Sqrt(ratio)));
    }

    private (double Misfit, double Sigma) Compare(ReadOnlySpan<double> sizes, int firstLag)
    {
        var (cross, expected, measured, near) = (0.0, 0.0, 0.0, At(firstLag));
        for (var octave = 0; octave < sizes.Length; octave++)
        {
            var far = At(firstLag << (octave + 1));
            var size = Math.Sqrt(1 - (((4 * near) - far) / 3));

            // Short lags have more independent differences.
            var weight = 1.0 / (1 << octave);
            cross += weight * size * sizes[octave];
            expected += weight * size * size;
            measured += weight * sizes[octave] * sizes[octave];
            near = far;
        }

        return (measured - (cross * cross / expected), cross / expected);
    }

    private NoiseShape ToShape()
    {
        const double DecaysToNothing = 14;
        using var scratch = Scratch.Open();
        var correlation = scratch.Take<double>(2 + (int)(Length * Math.Pow(DecaysToNothing, 1 / Power)));
        for (var lag = 0; lag < correlation.Length; lag++)
        {
            correlation[lag] = At(lag);
        }

        return NoiseShape.FromAutocorrelation(correlation);
    }
}

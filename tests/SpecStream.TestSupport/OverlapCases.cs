namespace SpecStream.TestSupport;

/// <summary>Two lines, of which the first has position 0, height 1 and width 1.</summary>
public readonly record struct Doublet(bool IsGaussian, double Separation, double HeightRatio = 1, double WidthRatio = 1)
{
    /// <summary>
    /// The 35 of the Tikhonov paper, each at the separation where the exact second derivative first resolves it.
    /// </summary>
    public static IEnumerable<Doublet> AtResolutionLimit(bool isGaussian) =>
        from height in new[] { 0.2, 1 / 3.0, 0.5, 1, 2, 3, 5 }
        from width in new[] { 1 / 3.0, 0.5, 1, 2, 3 }
        select Enumerable.Range(10, 400).Select(step => new Doublet(isGaussian, 0.005 * step, height, width))
            .First(doublet => doublet.SecondDerivativeShifts().All(shift => shift < 0.5));

    public string Shape => IsGaussian ? "gaussian" : "lorentzian";

    public TrueLine[] Lines => [new(0, 1, 1), new(Separation, HeightRatio, WidthRatio)];

    public double[] At(double[] x) => IsGaussian ? Synthetic.Gaussians(x, Lines) : Synthetic.Lorentzians(x, Lines);

    /// <summary>For each line, the distance to the nearest of these positions over the separation.</summary>
    public double[] Shifts(IEnumerable<double> positions)
    {
        var separation = Separation;
        return [.. Lines.Select(
            line => positions.Select(at => Math.Abs(at - line.Position) / separation).DefaultIfEmpty(1).Min())];
    }

    /// <summary>The shifts of the minima of the noise-free second derivative.</summary>
    public double[] SecondDerivativeShifts()
    {
        const int Points = 800;
        var x = Synthetic.Grid(-Separation / 2, 2 * Separation / Points, Points + 1);
        var y = At(x);
        double Bend(int i) => y[i - 1] - (2 * y[i]) + y[i + 1];
        double Minimum(int i) =>
            x[i] + ((x[1] - x[0]) * (Bend(i - 1) - Bend(i + 1)) / (2 * (Bend(i - 1) - (2 * Bend(i)) + Bend(i + 1))));

        double[] minima =
            [.. Enumerable.Range(2, Points - 3).Where(i => Bend(i) < Bend(i - 1) && Bend(i) <= Bend(i + 1)).Select(Minimum)];
        return minima.Length < 2 ? [1, 1] : Shifts(minima);
    }
}

/// <summary>Five overlapped Lorentzians and a reference line, after the odd-order derivative paper.</summary>
public static class SixLineBand
{
    public const double Start = 50;
    public const double Fwhm = 2.46;

    public static IReadOnlyList<TrueLine> Lines { get; } =
    [
        new(90, 1, Fwhm), new(95.043, 0.5, Fwhm), new(98.487, 5, Fwhm),
        new(102.546, 1.5, Fwhm), new(104.391, 0.55, Fwhm), new(126.531, 1, Fwhm),
    ];

    public static double Step(int points) => 128.0 / (points - 1);

    /// <summary>The SNR is that of the weakest line.</summary>
    public static double[] Samples(int points, double snr = double.PositiveInfinity, int seed = 0) =>
        Synthetic.Lorentzians(Synthetic.Grid(Start, Step(points), points), [.. Lines]).WithNoise(0.5 / snr, seed);
}

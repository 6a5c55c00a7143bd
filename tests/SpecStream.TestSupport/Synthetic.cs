namespace SpecStream.TestSupport;

/// <summary>A line with known truth.</summary>
public readonly record struct TrueLine(double Position, double Height, double Fwhm)
{
    public double Lorentzian(double x) => Height / (1 + Math.Pow(2 * (x - Position) / Fwhm, 2));

    public double Gaussian(double x) => Height * Math.Exp(-Math.Log(2) * Math.Pow(2 * (x - Position) / Fwhm, 2));
}

/// <summary>Seeded signals, written without the product's own numerics.</summary>
public static class Synthetic
{
    public const double FidWidthHz = 6400;
    public const double FidObserveMHz = 400;
    public const double FidCenterPpm = 5;

    public static double Uniform(this Random random, double low, double high) => low + ((high - low) * random.NextDouble());

    public static double Normal(this Random random, double sigma = 1) =>
        sigma * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static double[] Grid(double start, double step, int count) =>
        [.. Enumerable.Range(0, count).Select(i => start + (i * step))];

    public static double[] Lorentzians(double[] x, params TrueLine[] lines) =>
        [.. x.Select(at => lines.Sum(line => line.Lorentzian(at)))];

    public static double[] Gaussians(double[] x, params TrueLine[] lines) =>
        [.. x.Select(at => lines.Sum(line => line.Gaussian(at)))];

    public static double[] WithNoise(this double[] y, double sigma, int seed)
    {
        var random = new Random(seed);
        return [.. y.Select(value => value + random.Normal(sigma))];
    }

    /// <summary>A 400 MHz proton FID. Each line is (ppm, amplitude, FWHM in Hz), with a phase error of p0 + p1·f/width.</summary>
    public static (double[] Real, double[] Imag, TrueLine[] Lines) Fid(
        int seed, int points = 65536, int lineCount = 30, double p0 = 0, double p1 = 0, double noise = 0.02)
    {
        var random = new Random(seed);
        var lines = Enumerable.Range(0, lineCount).Select(i => new TrueLine(
            0.5 + (9.0 * i / Math.Max(1, lineCount - 1)) + (random.Uniform(-0.3, 0.3) * 9 / lineCount),
            Math.Pow(10, random.Uniform(-1, 0)),
            random.Uniform(0.8, 2))).ToArray();
        var real = new double[points].WithNoise(noise, random.Next());
        var imag = new double[points].WithNoise(noise, random.Next());
        foreach (var line in lines)
        {
            var cycles = (line.Position - FidCenterPpm) * FidObserveMHz / FidWidthHz;
            var value = System.Numerics.Complex.FromPolarCoordinates(line.Height, double.DegreesToRadians(p0 + (p1 * cycles)));
            var step = System.Numerics.Complex.FromPolarCoordinates(
                Math.Exp(-Math.PI * line.Fwhm / FidWidthHz), 2 * Math.PI * cycles);
            for (var t = 0; t < points; t++, value *= step)
            {
                real[t] += value.Real;
                imag[t] += value.Imaginary;
            }
        }

        return (real, imag, lines);
    }
}

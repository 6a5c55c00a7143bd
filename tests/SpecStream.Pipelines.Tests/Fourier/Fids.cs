using System.Numerics;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Fourier;

/// <summary>FIDs with known lines, and plain measurements of their spectra.</summary>
internal static class Fids
{
    /// <summary>Each line is (ppm, amplitude, FWHM in Hz).</summary>
    public static Complex[] Decays(int points, params TrueLine[] lines) =>
    [
        .. Enumerable.Range(0, points).Select(t => lines.Aggregate(Complex.Zero, (sum, line) => sum + (line.Height * Complex.Exp(
            new Complex(-line.Fwhm, 2 * (line.Position - Synthetic.FidCenterPpm) * Synthetic.FidObserveMHz)
            * (Math.PI * t / Synthetic.FidWidthHz))))),
    ];

    public static Acquisition ToFid(this Complex[] samples, double noise = 0, int seed = 1, double groupDelay = 0) => Bench.Fid(
        samples.Select(z => z.Real).ToArray().WithNoise(noise, seed),
        samples.Select(z => z.Imaginary).ToArray().WithNoise(noise, seed + 1_000_003),
        groupDelay);

    public static Acquisition With(this Acquisition acquisition, Func<AcquisitionHeader, AcquisitionHeader> change) =>
        new(change(acquisition.Header), acquisition.Body);

    public static (double[] X, double[] Y) TraceOf(string stages, Acquisition acquisition)
    {
        var trace = Bench.Stages(stages).Run(acquisition).Trace!;
        return (trace.X.ToArray(), trace.Y.ToArray());
    }

    public static double[] Between(this (double[] X, double[] Y) trace, double from, double to) =>
        [.. trace.Y.Where((_, i) => trace.X[i] >= from && trace.X[i] <= to)];

    public static double Apex(this (double[] X, double[] Y) trace) => trace.X[Array.IndexOf(trace.Y, trace.Y.Max())];

    public static double FwhmHz(this (double[] X, double[] Y) trace)
    {
        var half = trace.Y.Max() / 2;
        return trace.Y.Count(y => y > half) * (trace.X[1] - trace.X[0]) * Synthetic.FidObserveMHz;
    }

    public static double Rms(this IEnumerable<double> values) => Math.Sqrt(values.Average(value => value * value));

    /// <summary>The straight-line interpolation of an even trace.</summary>
    public static double At(this (double[] X, double[] Y) trace, double x)
    {
        var index = (x - trace.X[0]) / (trace.X[^1] - trace.X[0]) * (trace.X.Length - 1);
        var below = Math.Clamp((int)index, 0, trace.X.Length - 2);
        return double.Lerp(trace.Y[below], trace.Y[below + 1], index - below);
    }
}

using MathNet.Numerics;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Peaks;

/// <summary>Simulated chromatograms, and a way to send any trace as a stream.</summary>
internal static class Chromatograms
{
    /// <summary>A Gaussian of unit area and deviation <paramref name="sigma"/>, with an exponential tail.</summary>
    public static double Tailing(double offset, double sigma, double tau) => offset < -10 * sigma
        ? 0
        : Math.Exp((sigma * sigma / (2 * tau * tau)) - (offset / tau)) / (2 * tau)
            * SpecialFunctions.Erfc(((sigma / tau) - (offset / sigma)) / Math.Sqrt(2));

    /// <summary>Tailing peaks about 20 points wide, with these areas in points, on a drifting baseline.</summary>
    public static double[] Drifting(int count, params (double Position, double Area)[] peaks) =>
    [
        .. Enumerable.Range(0, count).Select(i =>
            3 + (2e-4 * i) + (0.1 * Math.Sin(i / 2500.0)) + peaks.Sum(peak => peak.Area * Tailing(i - peak.Position, 7, 6))),
    ];

    public static Acquisition Chunk(double[] y, long? offset, bool last = false, string? run = "r1", double step = 1) =>
        Acquisition.FromReal(
            new AcquisitionHeader
            {
                Kind = AcquisitionKind.Stream,
                Axis = new Axis { Start = 0, Step = step, Unit = "min" },
                Run = run,
                Offset = offset,
                Last = last,
            },
            y);

    public static List<Result> Stream(this Bench bench, double[] y, int chunk, double step = 1) =>
        [.. y.Chunk(chunk).Select((part, k) => bench.Run(Chunk(part, k * chunk, (k + 1) * chunk >= y.Length, step: step)))];
}

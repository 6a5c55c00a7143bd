using System.Globalization;
using System.Security.Cryptography;

namespace SpecStream.TestSupport;

/// <summary>A spectrum on x = <paramref name="Start"/>, <paramref name="Start"/> + 1, ..., with the lines that made it.</summary>
public sealed record Workload(double Start, double[] Y, TrueLine[] Lines);

/// <summary>How found lines compare with the true ones. Height errors are relative, in percent, over the paired lines.</summary>
public sealed record LineScore(int Missed, int False, double MeanHeightError, double MedianHeightError);

/// <summary>The seeded spectra on which fitting is measured, and their scoring.</summary>
public static class Workloads
{
    /// <summary>
    /// Seeded generators are linear in their seed, so the noise of seeds 1, 2, 3, ... would not average out as it should.
    /// </summary>
    public static int Scrambled(int seed) => BitConverter.ToInt32(SHA256.HashData(BitConverter.GetBytes(seed))) & int.MaxValue;

    /// <summary>Lines one to three widths apart, with heights over one decade. The SNR is that of the tallest.</summary>
    public static Workload Crowded(int seed, bool gaussian = false, int lineCount = 20, int points = 2048, double snr = 200)
    {
        var random = new Random(Scrambled(seed));
        var gaps = Enumerable.Range(0, lineCount).Select(_ => random.Uniform(1, 3)).ToArray();
        var width = 0.8 * points / gaps.Sum();
        var position = (0.1 * points) - (width * gaps[0] / 2);
        var lines = Array.ConvertAll(
            gaps, gap =>
                new TrueLine(position += width * gap, Math.Pow(10, random.Uniform(-1, 0)), width * random.Uniform(0.8, 1.2)));
        var x = Synthetic.Grid(0, 1, points);
        var y = gaussian ? Synthetic.Gaussians(x, lines) : Synthetic.Lorentzians(x, lines);
        return new Workload(0, y.WithNoise(lines.Max(line => line.Height) / snr, random.Next()), lines);
    }

    /// <summary>The 81 Gaussians of Frolov et al. 2024, Table 1. Needs the shared data.</summary>
    public static TrueLine[] DentineLines() =>
    [
        .. from row in File.ReadLines(Repository.SharedData("dentine-lines.csv")).Skip(1)
           let cells = Array.ConvertAll(row.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture))
           select new TrueLine(cells[0], cells[1], 2 * cells[2]),
    ];

    /// <summary>Those lines with each height varied by up to 1%. The SNR is the RMS of the signal over the noise.</summary>
    public static Workload Dentine(int seed, double snr = 1000)
    {
        const double Start = 360;
        var random = new Random(Scrambled(seed));
        var lines = Array.ConvertAll(DentineLines(), line => line with { Height = line.Height * random.Uniform(0.99, 1.01) });
        var y = Synthetic.Gaussians(Synthetic.Grid(Start, 1, 1590), lines);
        return new Workload(Start, y.WithNoise(Math.Sqrt(y.Average(value => value * value)) / snr, random.Next()), lines);
    }

    /// <summary>The truth, off by up to a tenth of a width in position and a fifth in height and width.</summary>
    public static TrueLine[] RoughStart(TrueLine[] lines, int seed)
    {
        var random = new Random(Scrambled(seed));
        return Array.ConvertAll(lines, line => new TrueLine(
            line.Position + (line.Fwhm * random.Uniform(-0.1, 0.1)),
            line.Height * random.Uniform(0.8, 1.2),
            line.Fwhm * random.Uniform(0.8, 1.2)));
    }

    /// <summary>Pairs lines that lie within half a true width, the closest first.</summary>
    public static LineScore Score(IReadOnlyList<TrueLine> found, IReadOnlyList<TrueLine> truth)
    {
        var candidates =
            from line in truth.Index()
            from match in found.Index()
            let distance = Math.Abs(line.Item.Position - match.Item.Position) / line.Item.Fwhm
            where distance < 0.5
            orderby distance
            select (Line: line.Index, Match: match.Index);
        HashSet<int> lines = [], matches = [];
        List<double> errors = [];
        foreach (var (line, match) in candidates.Where(pair => !lines.Contains(pair.Line) && matches.Add(pair.Match)))
        {
            lines.Add(line);
            errors.Add(100 * Math.Abs((found[match].Height / truth[line].Height) - 1));
        }

        errors.Sort();
        var median = errors.Count == 0 ? double.NaN : (errors[errors.Count / 2] + errors[(errors.Count - 1) / 2]) / 2;
        return new LineScore(truth.Count - errors.Count, found.Count - errors.Count, errors.Sum() / errors.Count, median);
    }
}

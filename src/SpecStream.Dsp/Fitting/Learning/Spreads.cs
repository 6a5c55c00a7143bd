using SpecStream.Dsp.Fitting.Shapes;
using SpecStream.Dsp.Fitting.Tracking;
using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Fitting.Learning;

/// <summary>Finds which lines move apart from the common drift, and how far.</summary>
internal static class Spreads
{
    // Shot noise and faults of the line shape also add variation, so it must be this many times that of the noise.
    private const double LeastExcess = 2;
    private const double Significance = 4;

    // A spread that was measured with the line held back by its prior is too small.
    private const double Allowance = 1.2;

    /// <summary>
    /// Gives a trial spread to each position and width along whose derivative the residuals of a rigid model vary from spectrum
    /// to spectrum. What the residuals have in common is a fault of the model, and not movement.
    /// </summary>
    public static ModelLine[] Suspected(LineShape shape, Line[] model, TrackedExample[] rigid, double[] axis, NoiseLevel noise)
    {
        using var scratch = Scratch.Open();
        var grid = Grid.From(scratch, axis);
        var derivatives = new LineDerivatives(scratch, shape, model, grid, grid.Weight);
        var columns = scratch.Take<double>(3 * grid.Length);
        var suspected = new ModelLine[model.Length];
        for (var i = 0; i < model.Length; i++)
        {
            var window = LineSum.Support(shape, model[i], grid, reach: 3);
            derivatives.Store(model[i] with { Height = 1 }, window, columns[..(3 * window.Length)]);
            var length = Math.Max(Math.Min(window.End, axis.Length) - window.Start, 0);
            var spread = ModelLine.AssumedSpread * model[i].Fwhm;
            suspected[i] = new ModelLine(
                model[i],
                Varies(columns[..length], window.Start, rigid, noise) ? spread : 0,
                Varies(columns.Slice(2 * window.Length, length), window.Start, rigid, noise) ? spread : 0);
        }

        return suspected;
    }

    /// <summary>The mean line and its spreads. Each spectrum counts by the line's height in it, since a faded line shows nothing.</summary>
    public static ModelLine Measured(ModelLine before, Line[] lines)
    {
        var weights = lines.Select(line => line.Height * line.Height).ToArray();
        var total = weights.Sum();
        var (position, positionSpread) = Moments(before.Line.Position, before.PositionSpread, line => line.Position);
        var (fwhm, fwhmSpread) = Moments(before.Line.Fwhm, before.FwhmSpread, line => line.Fwhm);
        return new ModelLine(new Line(position, lines.Average(line => line.Height), fwhm, before.Line.Form), positionSpread, fwhmSpread);

        (double Mean, double? Spread) Moments(double value, double? spread, Func<Line, double> of)
        {
            if (!(spread > 0 && total > 0))
            {
                return (value, spread);
            }

            var mean = lines.Select((line, i) => weights[i] * of(line)).Sum() / total;
            var variance = lines.Select((line, i) => weights[i] * Math.Pow(of(line) - mean, 2)).Sum() / total;
            return (mean, Allowance * Math.Sqrt(variance * lines.Length / (lines.Length - 1)));
        }
    }

    private static bool Varies(ReadOnlySpan<double> derivative, int start, TrackedExample[] rigid, NoiseLevel noise)
    {
        var products = new double[rigid.Length];
        for (var s = 0; s < rigid.Length && !derivative.IsEmpty; s++)
        {
            products[s] = System.Numerics.Tensors.TensorPrimitives.Dot(derivative, rigid[s].Residual.AsSpan(start, derivative.Length));
        }

        var (mean, freedom) = (products.Average(), rigid.Length - 1);
        var variance = products.Sum(product => (product - mean) * (product - mean)) / freedom;
        var chance = Math.Pow(1 + (Significance / Math.Sqrt(2 * freedom)), 2);
        return variance > 0 && variance > Math.Max(LeastExcess, chance) * Math.Pow(noise.Of(derivative), 2);
    }
}

using System.Numerics.Tensors;

namespace SpecStream.Dsp.Fitting.Shapes;

/// <summary>The derivatives of a sum of lines by the parameters of one of them, times a weight at each point.</summary>
internal readonly ref struct LineDerivatives
{
    private readonly LineShape _shape;
    private readonly ReadOnlySpan<double> _x;
    private readonly ReadOnlySpan<double> _weight;
    private readonly ReadOnlySpan<double> _dispersionWeight;

    public LineDerivatives(Scratch scratch, LineShape shape, scoped ReadOnlySpan<Line> lines, Grid grid, ReadOnlySpan<double> weight)
    {
        _shape = shape;
        _x = grid.X;
        _weight = weight;
        if (shape == LineShape.Magnitude)
        {
            var sum = ComplexSum.Of(scratch, lines, grid);
            TensorPrimitives.Multiply(sum.Cosine, weight, sum.Cosine);
            TensorPrimitives.Multiply(sum.Sine, weight, sum.Sine);
            _weight = sum.Cosine;
            _dispersionWeight = sum.Sine;
        }
    }

    /// <summary>How many columns a line of this shape has.</summary>
    public static int CountOf(LineShape shape) => shape.HasForm() ? 4 : 3;

    /// <summary>Writes the columns over a window, one after another.</summary>
    public void Store(Line line, Window window, scoped Span<double> columns)
    {
        var loop = new ColumnsLoop(window.Of(_weight), columns);
        LineSum.Run(_shape, line, window.Of(_x), ref loop);
        if (_shape == LineShape.Magnitude)
        {
            using var scratch = Scratch.Open();
            var dispersion = scratch.Take<double>(columns.Length);
            loop = new ColumnsLoop(window.Of(_dispersionWeight), dispersion);
            LineSum.Run(default(DispersionProfile), line, window.Of(_x), ref loop);
            Blocks.AddScaled(dispersion, 1, columns);
        }
    }

    /// <summary>Writes the sums of the four columns over a window.</summary>
    public void Sum(Line line, Window window, scoped Span<double> sums)
    {
        sums.Clear();
        var loop = new ProjectLoop(window.Of(_weight), sums);
        LineSum.Run(_shape, line, window.Of(_x), ref loop);
        if (_shape == LineShape.Magnitude)
        {
            loop = new ProjectLoop(window.Of(_dispersionWeight), sums);
            LineSum.Run(default(DispersionProfile), line, window.Of(_x), ref loop);
        }
    }
}

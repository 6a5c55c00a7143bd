using System.Numerics.Tensors;

namespace SpecStream.Dsp.Baselines;

/// <summary>A small weighted least-squares problem with quadratic penalties, solved by Cholesky's method.</summary>
internal readonly ref struct NormalEquations(Scratch scratch, int size)
{
    // A term that the others almost reproduce keeps this share of its weight, so rounding cannot make a pivot negative.
    private const double SmallestPivot = 1e-12;

    // The lower triangle, by rows. Solving turns it into the Cholesky factor L.
    private readonly Span<double> _matrix = scratch.Take<double>(size * size);

    // Row k is column k of L⁻¹.
    private readonly Span<double> _inverseFactor = scratch.Take<double>(size * size);
    private readonly Span<double> _rightSide = scratch.Take<double>(size);

    public Span<double> Solution { get; } = scratch.Zeroed<double>(size);

    /// <summary>Starts anew from the terms' values, which lie one whole term after the other.</summary>
    public void Load(ReadOnlySpan<double> terms, ReadOnlySpan<double> weights, ReadOnlySpan<double> y)
    {
        using var temporary = Scratch.Open();
        var buffer = temporary.Take<double>(y.Length);
        for (var row = 0; row < size; row++)
        {
            // A spline is zero almost everywhere.
            var term = terms.Slice(row * y.Length, y.Length);
            var first = Math.Max(0, term.IndexOfAnyExcept(0));
            var weighted = buffer[..(term.LastIndexOfAnyExcept(0) + 1 - first)];
            TensorPrimitives.Multiply(term.Slice(first, weighted.Length), weights.Slice(first, weighted.Length), weighted);
            _rightSide[row] = Dot(weighted, y[first..]);
            for (var column = 0; column <= row; column++)
            {
                _matrix[(row * size) + column] = Dot(weighted, terms[((column * y.Length) + first)..]);
            }
        }
    }

    /// <summary>Adds to an element on or below the diagonal.</summary>
    public void Add(int row, int column, double penalty) => _matrix[(row * size) + column] += penalty;

    public void Solve()
    {
        Factor();
        Invert();
        Solution.Clear();
        for (var k = 0; k < size; k++)
        {
            TensorPrimitives.MultiplyAdd(InverseColumn(k), _rightSide[k], Solution, Solution);
        }

        Solution.CopyTo(_rightSide);
        for (var k = 0; k < size; k++)
        {
            Solution[k] = Dot(InverseColumn(k), _rightSide);
        }
    }

    public void WriteResiduals(ReadOnlySpan<double> terms, ReadOnlySpan<double> y, Span<double> residuals)
    {
        y.CopyTo(residuals);
        for (var term = 0; term < size; term++)
        {
            TensorPrimitives.MultiplyAdd(terms.Slice(term * y.Length, y.Length), -Solution[term], residuals, residuals);
        }
    }

    /// <summary>An element of the inverse matrix, after <see cref="Solve"/>.</summary>
    public double Covariance(int first, int second) => Dot(InverseColumn(first), InverseColumn(second));

    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => TensorPrimitives.Dot(a, b[..a.Length]);

    private Span<double> InverseColumn(int k) => _inverseFactor.Slice(k * size, size);

    private void Factor()
    {
        for (var row = 0; row < size; row++)
        {
            var values = _matrix.Slice(row * size, row + 1);
            for (var column = 0; column < row; column++)
            {
                var above = _matrix[(column * size)..];
                values[column] = (values[column] - Dot(values[..column], above)) / above[column];
            }

            var pivot = Math.Max(values[row] - Dot(values[..row], values), SmallestPivot * values[row]);
            values[row] = pivot > 0 ? Math.Sqrt(pivot) : 1;
        }
    }

    private void Invert()
    {
        _inverseFactor.Clear();
        for (var k = 0; k < size; k++)
        {
            var column = InverseColumn(k);
            for (var row = k; row < size; row++)
            {
                var factor = _matrix[(row * size)..];
                column[row] = ((row == k ? 1 : 0) - Dot(column[k..row], factor[k..])) / factor[row];
            }
        }
    }
}

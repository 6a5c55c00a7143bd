using System.Numerics;
using System.Runtime.CompilerServices;
using SpecStream.Dsp.Vectors;

namespace SpecStream.Dsp.Fourier.Kernels;

/// <summary>
/// Transforms the eight columns of a stack of rows by decimation in frequency. The passes work in place and depth first,
/// so that all but the first few stay in cache, and the last one undoes the digit reversal as it writes the result.
/// </summary>
internal sealed unsafe class ColumnPasses
{
    // A block of this many rows (32 KiB) fits the first-level cache, and is finished pass by pass.
    private const int CachedRows = 256;

    private readonly int _rows;
    private readonly Level[] _levels;
    private readonly int _lastRadix;

    // For each butterfly of the last pass, in the order of the output, the row where its inputs start.
    private readonly int[] _lastSources = [0];

    public ColumnPasses(int rows)
    {
        var radices = Radices(rows);
        (_rows, _lastRadix) = (rows, radices[^1]);
        _levels = new Level[radices.Count - 1];
        for (var i = 0; i < _levels.Length; rows /= radices[i++])
        {
            _levels[i] = new Level(radices[i], rows, Twiddles(radices[i], rows));
            _lastSources = WithDigit(_lastSources, radices[i], rows / radices[i]);
        }
    }

    /// <summary>Destroys the rows, and writes point k of column c to index 8·k + c.</summary>
    public void Run<T>(double* work, double* real, double* imag)
        where T : struct, ILanes<T>
    {
        Descend<T>(work, _rows, 0);
        switch (_lastRadix)
        {
            case 8: Last<T, Radix8>(work, real, imag); break;
            case 5: Last<T, Radix5>(work, real, imag); break;
            case 4: Last<T, Radix4>(work, real, imag); break;
            case 3: Last<T, Radix3>(work, real, imag); break;
            case 2: Last<T, Radix2>(work, real, imag); break;
            default:
                Unsafe.CopyBlock(real, work, Row.Columns * sizeof(double));
                Unsafe.CopyBlock(imag, work + Row.Columns, Row.Columns * sizeof(double));
                break;
        }
    }

    private static List<int> Radices(int rows)
    {
        var radices = new List<int>();
        foreach (var radix in (ReadOnlySpan<int>)[8, 5, 4, 3, 2])
        {
            // Two passes of 4 are cheaper than one of 8 and one of 2.
            for (; rows % radix == 0 && !(radix == 8 && BitOperations.TrailingZeroCount(rows) == 4); rows /= radix)
            {
                radices.Add(radix);
            }
        }

        // The last pass gains most from a large radix, as it needs no twiddles.
        return radices.Count == 0 ? [1] : [.. radices[1..], radices[0]];
    }

    private static Complex[] Twiddles(int radix, int rows)
    {
        var table = new Complex[rows / radix * (radix - 1)];
        for (var i = 0; i < table.Length; i++)
        {
            var (butterfly, output) = Math.DivRem(i, radix - 1);
            table[i] = Row.Twiddle((long)butterfly * (output + 1), rows);
        }

        return table;
    }

    private static int[] WithDigit(int[] sources, int radix, int rowsPerDigit)
    {
        var longer = new int[sources.Length * radix];
        for (var i = 0; i < longer.Length; i++)
        {
            var (digit, rest) = Math.DivRem(i, sources.Length);
            longer[i] = sources[rest] + (digit * rowsPerDigit);
        }

        return longer;
    }

    [MethodImpl(Simd.Hot)]
    private static void InPlace<T, TButterfly>(double* work, int rows, Level level)
        where T : struct, ILanes<T>
        where TButterfly : struct, IButterfly
    {
        var stride = (nint)(level.Rows / TButterfly.Radix) * Row.Doubles;
        fixed (Complex* table = level.Twiddles)
        {
            for (var end = work + ((nint)rows * Row.Doubles); work < end; work += TButterfly.Radix * stride)
            {
                var twiddles = (double*)table;
                for (var row = work; row < work + stride; row += Row.Doubles, twiddles += 2 * (TButterfly.Radix - 1))
                {
                    for (nint lane = 0; lane < Row.Columns; lane += T.Count)
                    {
                        var ports = new InPlacePorts<T>(row + lane, stride, twiddles);
                        TButterfly.Run<T, InPlacePorts<T>>(ref ports);
                    }
                }
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Descend<T>(double* work, int rows, int depth)
        where T : struct, ILanes<T>
    {
        for (; depth < _levels.Length; depth++)
        {
            var level = _levels[depth];
            if (rows > CachedRows && rows > level.Rows)
            {
                for (nint first = 0; first < rows; first += level.Rows)
                {
                    Descend<T>(work + (first * Row.Doubles), level.Rows, depth);
                }

                return;
            }

            switch (level.Radix)
            {
                case 8: InPlace<T, Radix8>(work, rows, level); break;
                case 5: InPlace<T, Radix5>(work, rows, level); break;
                case 4: InPlace<T, Radix4>(work, rows, level); break;
                case 3: InPlace<T, Radix3>(work, rows, level); break;
                default: InPlace<T, Radix2>(work, rows, level); break;
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Last<T, TButterfly>(double* work, double* real, double* imag)
        where T : struct, ILanes<T>
        where TButterfly : struct, IButterfly
    {
        var stride = (nint)_lastSources.Length * Row.Columns;
        foreach (nint source in _lastSources)
        {
            for (nint lane = 0; lane < Row.Columns; lane += T.Count)
            {
                var ports = new OutputPorts<T>(work + (source * Row.Doubles) + lane, real + lane, imag + lane, stride);
                TButterfly.Run<T, OutputPorts<T>>(ref ports);
            }

            real += Row.Columns;
            imag += Row.Columns;
        }
    }

    /// <summary>One in-place pass, which splits each block of this many rows by the radix.</summary>
    private sealed record Level(int Radix, int Rows, Complex[] Twiddles);

    [method: MethodImpl(Simd.Inline)]
    private readonly struct InPlacePorts<T>(double* row, nint stride, double* twiddles) : IPorts<T>
        where T : struct, ILanes<T>
    {
        [MethodImpl(Simd.Inline)]
        public ComplexLanes<T> Read(int index) => Row.Load<T>(row + (index * stride));

        [MethodImpl(Simd.Inline)]
        public void Write(int index, in ComplexLanes<T> value)
        {
            if (index == 0)
            {
                Row.Store(value, row);
                return;
            }

            var twiddle = new ComplexLanes<T>(T.All(twiddles[(2 * index) - 2]), T.All(twiddles[(2 * index) - 1]));
            Row.Store(value * twiddle, row + (index * stride));
        }
    }

    [method: MethodImpl(Simd.Inline)]
    private readonly struct OutputPorts<T>(double* row, double* real, double* imag, nint stride) : IPorts<T>
        where T : struct, ILanes<T>
    {
        [MethodImpl(Simd.Inline)]
        public ComplexLanes<T> Read(int index) => Row.Load<T>(row + (index * Row.Doubles));

        [MethodImpl(Simd.Inline)]
        public void Write(int index, in ComplexLanes<T> value) => value.Store(ref *real, ref *imag, index * stride);
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using SpecStream.Dsp.Vectors;

namespace SpecStream.Dsp.Fourier.Kernels;

/// <summary>
/// The unit of the FFT's working memory: one point of each of eight independent transforms, as a cache line of real parts
/// and then one of imaginary parts. The layout is the same at every register width.
/// </summary>
internal static unsafe class Row
{
    public const int Columns = 8;
    public const int Doubles = 2 * Columns;

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> Load<T>(double* at)
        where T : struct, ILanes<T> => new(T.Load(in *at, 0), T.Load(in *at, Columns));

    [MethodImpl(Simd.Inline)]
    public static void Store<T>(in ComplexLanes<T> value, double* at)
        where T : struct, ILanes<T>
    {
        T.Store(value.Re, ref *at, 0);
        T.Store(value.Im, ref *at, Columns);
    }

    /// <summary>exp(−2πi·numerator/denominator).</summary>
    public static Complex Twiddle(long numerator, long denominator)
    {
        var (sin, cos) = double.SinCosPi(-2.0 * (numerator % denominator) / denominator);
        return new Complex(cos, sin);
    }
}

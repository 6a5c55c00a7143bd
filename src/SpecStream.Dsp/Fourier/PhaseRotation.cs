using System.Numerics;
using System.Runtime.CompilerServices;
using SpecStream.Dsp.Vectors;

namespace SpecStream.Dsp.Fourier;

/// <summary>Turns a complex trace by a phase that is linear in the index.</summary>
internal static class PhaseRotation
{
    // The phasor advances by multiplication, and is computed afresh this often so that its error stays below 1e-12.
    private const int BlockPoints = 4096;

    /// <summary>Multiplies point k by exp(i·(firstRadians + k·radiansPerPoint)).</summary>
    public static void Apply(Span<double> real, Span<double> imag, double firstRadians, double radiansPerPoint)
    {
        var kernel = new Kernel(real, imag[..real.Length], firstRadians, radiansPerPoint);
        Simd.Run(ref kernel);
    }

    private static Complex Phasor(double radians) => Complex.FromPolarCoordinates(1, radians);

    private readonly ref struct Kernel(Span<double> real, Span<double> imag, double first, double slope) : ISimdKernel
    {
        private readonly Span<double> _real = real, _imag = imag;

        [MethodImpl(Simd.Hot)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            // Two registers a turn hide the latency of advancing the phasors.
            var stride = 2 * T.Count;
            var whole = _real.Length - (_real.Length % stride);
            Span<double> cos = stackalloc double[stride];
            Span<double> sin = stackalloc double[stride];
            for (var lane = 0; lane < stride; lane++)
            {
                (sin[lane], cos[lane]) = Math.SinCos(lane * slope);
            }

            var advance = Phasor(stride * slope);
            for (var start = 0; start < whole; start += BlockPoints)
            {
                Turn<T>(start, Math.Min(whole, start + BlockPoints), Phasor(first + (start * slope)), advance, cos, sin);
            }

            var last = Phasor(first + (whole * slope));
            for (var i = whole; i < _real.Length; i++)
            {
                var turned = new Complex(_real[i], _imag[i]) * last * new Complex(cos[i - whole], sin[i - whole]);
                (_real[i], _imag[i]) = (turned.Real, turned.Imaginary);
            }
        }

        [MethodImpl(Simd.Hot)]
        private void Turn<T>(int start, int end, Complex seed, Complex advance, scoped Span<double> cos, scoped Span<double> sin)
            where T : struct, ILanes<T>
        {
            var real = _real;
            var imag = _imag;
            var step = ComplexLanes<T>.All(advance);
            var low = ComplexSpans.Load<T>(cos, sin, 0) * ComplexLanes<T>.All(seed);
            var high = ComplexSpans.Load<T>(cos, sin, T.Count) * ComplexLanes<T>.All(seed);
            for (var i = start; i < end; i += 2 * T.Count, low *= step, high *= step)
            {
                ComplexSpans.Store(ComplexSpans.Load<T>(real, imag, i) * low, real, imag, i);
                ComplexSpans.Store(ComplexSpans.Load<T>(real, imag, i + T.Count) * high, real, imag, i + T.Count);
            }
        }
    }
}

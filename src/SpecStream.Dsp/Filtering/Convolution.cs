using System.Runtime.InteropServices;
using SpecStream.Dsp.Vectors;

namespace SpecStream.Dsp.Filtering;

/// <summary>
/// Slides a kernel along a trace. Kernels are in the order of the samples, as <see cref="SavitzkyGolay"/> gives them.
/// </summary>
internal static class Convolution
{
    /// <summary>
    /// Filters a whole trace with a centred kernel of odd length, continuing each end as a straight line would.
    /// <see cref="FirFilter"/> has ends of higher order. The target may not overlap the source.
    /// </summary>
    public static void Same(ReadOnlySpan<double> source, ReadOnlySpan<double> kernel, Span<double> target)
    {
        var half = kernel.Length / 2;
        using var scratch = Scratch.Open();
        var padded = scratch.Take<double>(source.Length + (2 * half));
        source.CopyTo(padded[half..]);
        for (var k = 1; k <= half; k++)
        {
            var mirror = Math.Min(k, source.Length - 1);
            padded[half - k] = (2 * source[0]) - source[mirror];
            padded[half + source.Length - 1 + k] = (2 * source[^1]) - source[^(mirror + 1)];
        }

        Valid(padded, kernel, target[..source.Length]);
    }

    /// <summary>
    /// target[i] = Σ kernel[k]·source[i + k]. Each sum is rounded alike wherever it stands, so a trace that is filtered in
    /// pieces gives the same bits as in one.
    /// </summary>
    public static void Valid(ReadOnlySpan<double> source, ReadOnlySpan<double> kernel, Span<double> target)
    {
        if (!target.IsEmpty)
        {
            var sliding = new SlidingSum(source[..(target.Length + kernel.Length - 1)], kernel, target);
            Simd.Run(ref sliding);
        }
    }

    private readonly ref struct SlidingSum(
        ReadOnlySpan<double> source, ReadOnlySpan<double> kernel, Span<double> target) : ISimdKernel
    {
        private readonly ReadOnlySpan<double> _source = source;
        private readonly ReadOnlySpan<double> _kernel = kernel;
        private readonly Span<double> _target = target;

        public void Run<T>()
            where T : struct, ILanes<T>
        {
            ref var source = ref MemoryMarshal.GetReference(_source);
            ref var target = ref MemoryMarshal.GetReference(_target);
            var kernel = _kernel;
            nint i = 0;

            // Four independent sums hide the latency of the multiply-add.
            for (; i + (4 * T.Count) <= _target.Length; i += 4 * T.Count)
            {
                T a = T.All(0), b = a, c = a, d = a;
                for (var k = 0; k < kernel.Length; k++)
                {
                    var weight = T.All(kernel[k]);
                    a = T.MultiplyAdd(weight, T.Load(in source, i + k), a);
                    b = T.MultiplyAdd(weight, T.Load(in source, i + k + T.Count), b);
                    c = T.MultiplyAdd(weight, T.Load(in source, i + k + (2 * T.Count)), c);
                    d = T.MultiplyAdd(weight, T.Load(in source, i + k + (3 * T.Count)), d);
                }

                T.Store(a, ref target, i);
                T.Store(b, ref target, i + T.Count);
                T.Store(c, ref target, i + (2 * T.Count));
                T.Store(d, ref target, i + (3 * T.Count));
            }

            for (var rest = (int)i; rest < _target.Length; rest++)
            {
                _target[rest] = Dot(kernel, _source[rest..]);
            }
        }
    }

    /// <summary>One sum of <see cref="Valid"/>.</summary>
    public static double Dot(ReadOnlySpan<double> kernel, ReadOnlySpan<double> source)
    {
        var sum = 0.0;
        for (var k = 0; k < kernel.Length; k++)
        {
            sum = double.MultiplyAddEstimate(kernel[k], source[k], sum);
        }

        return sum;
    }
}

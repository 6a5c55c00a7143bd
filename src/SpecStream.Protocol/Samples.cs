using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace SpecStream.Protocol;

/// <summary>Converts and scans the samples of a frame's body. Every supported platform is little-endian.</summary>
internal static class Samples
{
    public static int SizeOf(SampleType type) => type switch
    {
        SampleType.Float64 => 8,
        SampleType.Float32 or SampleType.Int32 => 4,
        _ => 2,
    };

    public static void Widen(ReadOnlySpan<byte> body, SampleType type, Span<double> target)
    {
        switch (type)
        {
            case SampleType.Float32:
                Widen<float>(body, target);
                break;
            case SampleType.Float64:
                Widen<double>(body, target);
                break;
            case SampleType.Int16:
                Widen<short>(body, target);
                break;
            case SampleType.UInt16:
                Widen<ushort>(body, target);
                break;
            default:
                Widen<int>(body, target);
                break;
        }
    }

    public static void Split(ReadOnlySpan<byte> body, SampleType type, Span<double> real, Span<double> imag)
    {
        var done = type == SampleType.Float32 ? SplitSingles(MemoryMarshal.Cast<byte, float>(body), real, imag) : 0;
        Span<double> pairs = stackalloc double[512];
        while (done < real.Length)
        {
            var count = Math.Min(pairs.Length / 2, real.Length - done);
            Widen(body[(2 * done * SizeOf(type))..], type, pairs[..(2 * count)]);
            for (var i = 0; i < count; i++, done++)
            {
                real[done] = pairs[2 * i];
                imag[done] = pairs[(2 * i) + 1];
            }
        }
    }

    /// <summary>The index of the first NaN or infinite sample, or -1.</summary>
    public static int IndexOfNonFinite(ReadOnlySpan<byte> body, SampleType type) => type switch
    {
        SampleType.Float32 => IndexOfNonFinite(MemoryMarshal.Cast<byte, float>(body)),
        SampleType.Float64 => IndexOfNonFinite(MemoryMarshal.Cast<byte, double>(body)),
        _ => -1,
    };

    private static int IndexOfNonFinite<T>(ReadOnlySpan<T> samples)
        where T : IFloatingPointIeee754<T>
    {
        // A finite sum clears all samples in one vector pass.
        if (T.IsFinite(TensorPrimitives.Sum(samples)))
        {
            return -1;
        }

        for (var i = 0; i < samples.Length; i++)
        {
            if (!T.IsFinite(samples[i]))
            {
                return i;
            }
        }

        return -1;
    }

    private static void Widen<T>(ReadOnlySpan<byte> body, Span<double> target)
        where T : unmanaged, INumberBase<T> =>
        TensorPrimitives.ConvertTruncating(MemoryMarshal.Cast<byte, T>(body)[..target.Length], target);

    /// <summary>Splits whole registers of the commonest FID type, and returns how many points that covered.</summary>
    private static int SplitSingles(ReadOnlySpan<float> pairs, Span<double> real, Span<double> imag)
    {
        var done = 0;
        var order = Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
        for (; Vector512.IsHardwareAccelerated && done + 8 <= real.Length; done += 8)
        {
            var sorted = Vector512.ShuffleNative(Vector512.Create(pairs[(2 * done)..]), order);
            Vector512.WidenLower(sorted).CopyTo(real[done..]);
            Vector512.WidenUpper(sorted).CopyTo(imag[done..]);
        }

        for (; Vector256.IsHardwareAccelerated && done + 4 <= real.Length; done += 4)
        {
            var sorted = Vector256.Shuffle(Vector256.Create(pairs[(2 * done)..]), Vector256.Create(0, 2, 4, 6, 1, 3, 5, 7));
            Vector256.WidenLower(sorted).CopyTo(real[done..]);
            Vector256.WidenUpper(sorted).CopyTo(imag[done..]);
        }

        return done;
    }
}

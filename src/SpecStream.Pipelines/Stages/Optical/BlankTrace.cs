using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using SpecStream.Dsp;
using SpecStream.Pipelines.Signals;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Stages.Optical;

/// <summary>A dark or reference spectrum, with ascending x. Immutable.</summary>
/// <param name="X">Empty where it came without an axis, and is matched point by point.</param>
/// <param name="Y">Its counts.</param>
internal sealed record BlankTrace(double[] X, double[] Y)
{
    public static BlankTrace Of(Signal signal)
    {
        var (x, y) = (new double[signal.Length], signal.Real.ToArray());
        signal.CopyXTo(x);
        if (x[0] > x[^1])
        {
            Array.Reverse(x);
            Array.Reverse(y);
        }

        return new BlankTrace(signal.XUnit == "points" ? [] : x, y);
    }

    /// <summary>The mean of a file's spectra, which lowers the noise that a blank adds to every sample.</summary>
    public static BlankTrace MeanOf(IEnumerable<Acquisition> acquisitions)
    {
        var signal = new Signal();
        var (sum, count) = ((BlankTrace?)null, 0);
        foreach (var acquisition in acquisitions)
        {
            acquisition.Validate();
            signal.Load(acquisition);
            var next = signal.Domain == Domain.Spectrum
                ? Of(signal)
                : throw new StageException("it holds a FID or a stream, not a spectrum");
            if (sum is not null && (sum.Y.Length != next.Y.Length || !sum.X.SequenceEqual(next.X)))
            {
                throw new StageException("its spectra have different axes, so they cannot be averaged");
            }

            TensorPrimitives.Add(next.Y, sum?.Y ?? new double[next.Y.Length], next.Y);
            (sum, count) = (next, count + 1);
        }

        _ = sum ?? throw new StageException("it holds no spectrum");
        TensorPrimitives.Divide(sum.Y, count, sum.Y);
        return sum;
    }

    public static BlankTrace? Read(BinaryReader reader) =>
        reader.ReadBoolean() ? new BlankTrace(ReadArray(reader), ReadArray(reader)) : null;

    public static void Write(BinaryWriter writer, BlankTrace? blank)
    {
        writer.Write(blank is not null);
        foreach (var values in blank is null ? [] : new[] { blank.X, blank.Y })
        {
            writer.Write(values.Length);
            writer.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        }
    }

    /// <summary>
    /// Gives its counts at the points of a sample, in the sample's order. Returns whether that took interpolation.
    /// </summary>
    public bool CopyTo(Signal sample, string role, Span<double> counts)
    {
        using var scratch = Scratch.Open();
        var x = scratch.Take<double>(sample.Length);
        sample.CopyXTo(x);
        var isDescending = x[0] > x[^1];
        if (isDescending)
        {
            x.Reverse();
        }

        var hasAxes = X.Length > 0 && sample.XUnit != "points";
        var isSameAxis = Y.Length == x.Length
            && (!hasAxes || TensorPrimitives.Distance<double>(X, x) <= 0.01 * (x[^1] - x[0]) / Math.Sqrt(x.Length));
        if (isSameAxis)
        {
            Y.CopyTo(counts);
        }
        else if (hasAxes)
        {
            Interpolate(x, role, counts);
        }
        else
        {
            throw new StageException(
                $"the {role} has {Y.Length} points and the sample {x.Length}, with no axes to match them by");
        }

        if (isDescending)
        {
            counts.Reverse();
        }

        return !isSameAxis;
    }

    private static double[] ReadArray(BinaryReader reader) =>
        MemoryMarshal.Cast<byte, double>(reader.ReadBytes(reader.ReadInt32() * sizeof(double))).ToArray();

    private void Interpolate(ReadOnlySpan<double> x, string role, Span<double> counts)
    {
        var step = (X[^1] - X[0]) / X.Length;
        if (X.Length < 2 || x[0] < X[0] - step || x[^1] > X[^1] + step)
        {
            throw new StageException(
                $"the {role} runs from {X[0]:G6} to {X[^1]:G6}, and does not cover the sample's {x[0]:G6} to {x[^1]:G6}; "
                + "measure it on the same axis");
        }

        for (var i = 0; i < x.Length; i++)
        {
            var found = Array.BinarySearch(X, x[i]);
            var left = Math.Clamp(found >= 0 ? found : ~found - 1, 0, X.Length - 2);
            var width = X[left + 1] - X[left];
            counts[i] = double.Lerp(Y[left], Y[left + 1], width > 0 ? Math.Clamp((x[i] - X[left]) / width, 0, 1) : 0);
        }
    }
}

using System.Runtime.InteropServices;

namespace SpecStream.Dsp;

/// <summary>The most recent samples of a stream, in one piece of memory.</summary>
internal sealed class SampleQueue
{
    private const int KeptCapacity = 1 << 20;

    private double[] _samples = [];

    public int Count { get; private set; }

    public Span<double> Samples => _samples.AsSpan(0, Count);

    public void Append(ReadOnlySpan<double> samples)
    {
        if (Count + samples.Length > _samples.Length)
        {
            Array.Resize(ref _samples, Math.Max(Count + samples.Length, 2 * _samples.Length));
        }

        samples.CopyTo(_samples.AsSpan(Count));
        Count += samples.Length;
    }

    /// <summary>Forgets all but the newest samples.</summary>
    public void Keep(int count)
    {
        if (count < Count)
        {
            Samples[^count..].CopyTo(_samples);
            Count = count;
        }

        // One huge chunk does not keep its memory for the rest of the run.
        if (_samples.Length > Math.Max(KeptCapacity, 4L * Count))
        {
            Array.Resize(ref _samples, Count);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Count);
        writer.Write(MemoryMarshal.AsBytes(Samples));
    }

    public void Read(BinaryReader reader)
    {
        Count = reader.ReadInt32();
        _samples = new double[Count];
        reader.ReadExactly(MemoryMarshal.AsBytes(Samples));
    }
}

using System.Runtime.InteropServices;

namespace SpecStream.Protocol;

/// <summary>One measurement: a header, and samples as they lie in a frame.</summary>
public sealed class Acquisition
{
    /// <summary>Wraps samples of the header's <see cref="AcquisitionHeader.SampleType"/> without copying them.</summary>
    public Acquisition(AcquisitionHeader header, ReadOnlyMemory<byte> body)
    {
        ArgumentNullException.ThrowIfNull(header);
        Header = header;
        Body = body;
    }

    /// <summary>What the samples mean.</summary>
    public AcquisitionHeader Header { get; }

    /// <summary>The little-endian samples, interleaved where complex.</summary>
    public ReadOnlyMemory<byte> Body { get; }

    /// <summary>Whether each point has a real and an imaginary part.</summary>
    public bool IsComplex => Header.Kind == AcquisitionKind.Fid || Header.Complex;

    /// <summary>The number of points. A complex point counts once.</summary>
    public int Length => Body.Length / BytesPerPoint;

    internal int BytesPerPoint => Samples.SizeOf(Header.SampleType) * (IsComplex ? 2 : 1);

    /// <summary>Copies real samples, in double precision.</summary>
    public static Acquisition FromReal(AcquisitionHeader header, ReadOnlySpan<double> y)
    {
        ArgumentNullException.ThrowIfNull(header);
        return new(header with { SampleType = SampleType.Float64, Complex = false }, MemoryMarshal.AsBytes(y).ToArray());
    }

    /// <summary>Copies complex samples, in double precision.</summary>
    public static Acquisition FromComplex(AcquisitionHeader header, ReadOnlySpan<double> real, ReadOnlySpan<double> imag)
    {
        ArgumentNullException.ThrowIfNull(header);
        if (real.Length != imag.Length)
        {
            throw new InvalidAcquisitionException($"there are {real.Length} real values but {imag.Length} imaginary ones");
        }

        var body = new byte[checked(real.Length * 2 * sizeof(double))];
        var samples = MemoryMarshal.Cast<byte, double>(body.AsSpan());
        for (var i = 0; i < real.Length; i++)
        {
            samples[2 * i] = real[i];
            samples[(2 * i) + 1] = imag[i];
        }

        return new(header with { SampleType = SampleType.Float64, Complex = header.Kind != AcquisitionKind.Fid }, body);
    }

    /// <summary>Converts the samples to doubles. <paramref name="imag"/> is untouched unless they are complex.</summary>
    public void CopyTo(Span<double> real, Span<double> imag)
    {
        if (IsComplex)
        {
            Samples.Split(Body.Span, Header.SampleType, real[..Length], imag[..Length]);
        }
        else
        {
            Samples.Widen(Body.Span, Header.SampleType, real[..Length]);
        }
    }

    /// <summary>Makes the checks that the daemon makes before it accepts an acquisition.</summary>
    /// <exception cref="InvalidAcquisitionException">The daemon would reject it.</exception>
    public void Validate()
    {
        if (AcquisitionRules.FirstViolation(this) is { } violation)
        {
            throw new InvalidAcquisitionException(violation) { Id = Header.Id };
        }
    }
}

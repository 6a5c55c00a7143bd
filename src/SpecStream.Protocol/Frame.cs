using System.Buffers;
using System.Buffers.Binary;
using System.Text.Json;

namespace SpecStream.Protocol;

/// <summary>The binary form of an acquisition: <c>SPS1</c>, two lengths, a JSON header and the samples.</summary>
public static class Frame
{
    internal const int PrefixLength = 12;

    internal static ReadOnlySpan<byte> Magic => "SPS1"u8;

    /// <summary>Encodes one acquisition. Frames may follow each other in a file or on a socket.</summary>
    public static byte[] Encode(Acquisition acquisition)
    {
        ArgumentNullException.ThrowIfNull(acquisition);
        var header = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(header, JsonOutput.Options))
        {
            HeaderWriter.Write(writer, acquisition.Header);
        }

        var frame = new byte[checked(PrefixLength + header.WrittenCount + acquisition.Body.Length)];
        Magic.CopyTo(frame);
        BinaryPrimitives.WriteInt32LittleEndian(frame.AsSpan(4), header.WrittenCount);
        BinaryPrimitives.WriteInt32LittleEndian(frame.AsSpan(8), acquisition.Body.Length);
        header.WrittenSpan.CopyTo(frame.AsSpan(PrefixLength));
        acquisition.Body.Span.CopyTo(frame.AsSpan(PrefixLength + header.WrittenCount));
        return frame;
    }

    /// <summary>Decodes and validates one frame. The acquisition's samples stay in <paramref name="frame"/>.</summary>
    /// <exception cref="InvalidAcquisitionException">It is not one whole, valid frame.</exception>
    public static Acquisition Decode(ReadOnlyMemory<byte> frame)
    {
        var acquisition = Parse(frame);
        acquisition.Validate();
        return acquisition;
    }

    /// <summary>The lengths that a frame's first <see cref="PrefixLength"/> bytes declare.</summary>
    internal static (long Header, long Total) LengthsOf(ReadOnlySpan<byte> prefix)
    {
        long header = BinaryPrimitives.ReadUInt32LittleEndian(prefix[4..]);
        return (header, PrefixLength + header + BinaryPrimitives.ReadUInt32LittleEndian(prefix[8..]));
    }

    internal static Acquisition Parse(ReadOnlyMemory<byte> frame)
    {
        if (frame.Length < PrefixLength || !frame.Span.StartsWith(Magic))
        {
            throw new InvalidAcquisitionException("a frame starts with SPS1 and two 4-byte lengths");
        }

        var (headerLength, total) = LengthsOf(frame.Span);
        if (total != frame.Length)
        {
            var fault = total > frame.Length ? "is cut short" : "is followed by stray bytes";
            throw new InvalidAcquisitionException($"the frame {fault}: it declares {total} bytes, and there are {frame.Length}")
            {
                Id = HeaderParser.PeekId(frame.Span),
            };
        }

        var parsed = HeaderParser.Parse(frame.Span.Slice(PrefixLength, (int)headerLength), allocateBody: null);
        return new Acquisition(parsed.Header, frame[(PrefixLength + (int)headerLength)..]);
    }
}

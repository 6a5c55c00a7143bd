using SpecStream.Formats.Parsing;
using SpecStream.Formats.Sources;

namespace SpecStream.Formats.Varian;

/// <summary>A big-endian fid file: a header, then blocks of one or more traces, each block behind headers of its own.</summary>
internal sealed class VarianFidFile
{
    private const int FileHeaderBytes = 32;
    private const int BlockHeaderBytes = 28;
    private const int IsSpectrum = 0x2;
    private const int IsInt32 = 0x4;
    private const int IsFloat = 0x8;

    private readonly SourceFile _file;
    private readonly int _tracesPerBlock;
    private readonly int _values;
    private readonly int _status;
    private readonly int _traceBytes;
    private readonly int _headerBytes;

    public VarianFidFile(SourceFile file)
    {
        _file = file;
        var header = new ByteView(_file.ReadStart(FileHeaderBytes), "fid", BigEndian: true)
            .Slice(0, FileHeaderBytes, "its header");
        _tracesPerBlock = FileLimits.CheckMembers(header.Get<int>(4), "the header of fid");
        Count = FileLimits.CheckMembers((double)header.Get<int>(0) * _tracesPerBlock, "the header of fid");
        _values = 2 * FileLimits.CheckPoints(header.Get<int>(8) / 2, "the header of fid");
        _status = header.Get<ushort>(26);
        _traceBytes = header.Get<int>(16);

        // The upper bits of the count of block headers are flags.
        _headerBytes = BlockHeaderBytes * (header.Get<int>(28) & 0xF);
        var valueBytes = (_status & (IsInt32 | IsFloat)) == 0 ? sizeof(short) : sizeof(int);
        if (_traceBytes != _values * valueBytes || header.Get<int>(20) != _headerBytes + ((long)_tracesPerBlock * _traceBytes))
        {
            throw new InstrumentFileException("fid is damaged, or no VNMR file: the sizes in its header contradict each other");
        }

        if ((_status & IsSpectrum) != 0)
        {
            throw new InstrumentFileException("fid holds a transformed spectrum, not a FID");
        }
    }

    public int Count { get; }

    /// <summary>The interleaved values of each trace, on the scale of the first.</summary>
    public IEnumerable<double[]> Traces()
    {
        RequireTrace(0);
        using var stream = _file.Open();
        stream.ReadExactly(new byte[FileHeaderBytes]);
        var (blockHeader, trace) = (new byte[Math.Max(_headerBytes, sizeof(short))], new byte[_traceBytes]);
        int? firstExponent = null;
        for (var i = 0; i < Count; i++)
        {
            RequireTrace(i);
            stream.ReadExactly(blockHeader, 0, i % _tracesPerBlock == 0 ? _headerBytes : 0);
            stream.ReadExactly(trace);

            // The console halves a block's values whenever they would overflow, and counts how often.
            int exponent = new ByteView(blockHeader, "a block's header", BigEndian: true).Get<short>(0);
            firstExponent ??= exponent;
            yield return Decode(new ByteView(trace, "a trace", BigEndian: true), Math.Pow(2, exponent - firstExponent.Value));
        }
    }

    private void RequireTrace(int index)
    {
        var end = FileHeaderBytes + (((index / _tracesPerBlock) + 1L) * _headerBytes) + ((index + 1L) * _traceBytes);
        if (end > _file.Length)
        {
            throw new InstrumentFileException($"fid is truncated: it holds {index} of the {Count} FIDs that its header gives");
        }
    }

    private double[] Decode(ByteView trace, double scale) =>
        (_status & IsFloat) != 0 ? trace.Values<float>(0, _values, scale)
        : (_status & IsInt32) != 0 ? trace.Values<int>(0, _values, scale)
        : trace.Values<short>(0, _values, scale);
}

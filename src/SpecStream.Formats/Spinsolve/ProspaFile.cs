using SpecStream.Formats.Parsing;
using SpecStream.Formats.Sources;

namespace SpecStream.Formats.Spinsolve;

/// <summary>
/// A .1d or .2d file of Prospa, the program behind Spinsolve and Kea: a header, perhaps an x axis, then float32 rows.
/// </summary>
internal sealed class ProspaFile
{
    private const int HeaderBytes = 32;

    private readonly ByteView _rows;

    public ProspaFile(SourceFile file)
    {
        var bytes = new ByteView(file.ReadAll(), file.Name);
        var header = bytes.Slice(0, HeaderBytes, "its header");
        var type = IsOne(bytes.Bytes.Span) ? (DataType)header.Get<int>(12) : 0;
        if (!Enum.IsDefined(type))
        {
            throw new InstrumentFileException($"{file.Name} is damaged, or no Prospa file of single-precision values");
        }

        if (header.Get<int>(24) > 1 || header.Get<int>(28) > 1)
        {
            throw NmrData.Multidimensional(3, $"the header of {file.Name}");
        }

        Points = FileLimits.CheckPoints(header.Get<int>(16), $"the header of {file.Name}");
        Count = FileLimits.CheckMembers(header.Get<int>(20), $"the header of {file.Name}");
        IsComplex = type is DataType.Complex or DataType.XAndComplex;
        X = type is DataType.XAndReal or DataType.XAndComplex ? bytes.Values<float>(HeaderBytes, Points) : null;
        _rows =
            bytes.Slice(HeaderBytes + (sizeof(float) * (X?.Length ?? 0)), (long)sizeof(float) * RowValues * Count, "the data");
    }

    private enum DataType
    {
        Real = 500,
        Complex = 501,
        XAndReal = 503,
        XAndComplex = 504,
    }

    public int Points { get; }

    public int Count { get; }

    public bool IsComplex { get; }

    public double[]? X { get; }

    private int RowValues => IsComplex ? 2 * Points : Points;

    /// <summary>PROS and DATA, each written as a little-endian number.</summary>
    public static bool IsOne(ReadOnlySpan<byte> start) => start.StartsWith("SORPATAD"u8);

    /// <summary>Interleaved where complex.</summary>
    public double[] Row(int index) => _rows.Values<float>((long)sizeof(float) * RowValues * index, RowValues);
}

using SpecStream.Formats.Parsing;
using SpecStream.Formats.Sources;

namespace SpecStream.Formats.Bruker;

/// <summary>How a fid, ser or 1r file stores its numbers.</summary>
internal sealed record BrukerSamples(int Size, bool IsFloat, bool BigEndian, double Scale)
{
    public static BrukerSamples OfFid(Parameters acqus) => Describe(acqus, "$DTYPA", "$BYTORDA", "$NC");

    public static BrukerSamples OfSpectrum(Parameters procs) => Describe(procs, "$DTYPP", "$BYTORDP", "$NC_proc");

    public double[] Decode(byte[] bytes, int count)
    {
        var view = new ByteView(bytes, "the file", BigEndian);
        return !IsFloat ? view.Values<int>(0, count, Scale)
            : Size == sizeof(float) ? view.Values<float>(0, count, Scale)
            : view.Values<double>(0, count, Scale);
    }

    public void RequireLength(SourceFile file, int count)
    {
        if (file.Length < (long)count * Size)
        {
            throw new InstrumentFileException(
                $"{file.Name} is truncated: it has {file.Length} bytes, but its {count} values need {(long)count * Size}");
        }
    }

    private static BrukerSamples Describe(Parameters parameters, string typeName, string orderName, string exponentName)
    {
        // Type 0 is int32, 1 is float32 and 2 is float64.
        var (type, exponent) = (parameters.Number(typeName) ?? 0, parameters.Number(exponentName) ?? 0);
        return type is 0 or 1 or 2
            ? new(type == 2 ? 8 : 4, type != 0, parameters.Require(orderName) != 0, Math.Pow(2, exponent))
            : throw new InstrumentFileException($"its sample type is unknown: {typeName} is {type}");
    }
}

using System.Globalization;
using SpecStream.Protocol;

namespace SpecStream.Formats.Text;

/// <summary>Reads a table of numbers in a text file.</summary>
internal static class TextTableReader
{
    /// <exception cref="InstrumentFileException">The file holds no table.</exception>
    public static IEnumerable<Acquisition> Read(ReadOnlyMemory<byte> bytes, ReadOptions options)
    {
        List<double> x = [], y = [];
        foreach (var line in TextDecoding.Decode(bytes.Span).Split('\r', '\n'))
        {
            var cells = line.Split([' ', '\t', ',', ';'], StringSplitOptions.RemoveEmptyEntries);
            if (cells.Length == 2
                && double.TryParse(cells[0], CultureInfo.InvariantCulture, out var first)
                && double.TryParse(cells[1], CultureInfo.InvariantCulture, out var second))
            {
                x.Add(first);
                y.Add(second);
            }
        }

        var header = new AcquisitionHeader { Kind = AcquisitionKind.Spectrum, X = x, Axis = new() { Unit = options.XUnit } };
        return x.Count > 1 ? [Acquisition.FromReal(header, [.. y])] : throw new InstrumentFileException("it holds no table of numbers");
    }
}

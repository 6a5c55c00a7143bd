using SpecStream.Formats.Bruker;
using SpecStream.Formats.Sources;

namespace SpecStream.Formats;

/// <summary>Every instrument format. A file that none recognises is tried as a text table.</summary>
internal static class FormatCatalog
{
    public const int SniffBytes = 1 << 16;

    /// <summary>Those with the surest signatures come first.</summary>
    public static IReadOnlyList<IFileFormat> Files { get; } = [];

    public static IReadOnlyList<IDataSetFormat> DataSets { get; } = [new BrukerFormat()];

    public static string Names => string.Join(", ", DataSets.Select(format => format.Name).Concat(Files.Select(format => format.Name)));

    public static IFileFormat? FileFormatOf(byte[] start) => Files.FirstOrDefault(format => format.Recognises(start));

    public static IDataSetFormat? DataSetFormatOf(SourceFolder folder) => DataSets.FirstOrDefault(format => format.Recognises(folder));
}

using SpecStream.Protocol;

namespace SpecStream.Pipelines.Presets;

/// <summary>The choice that <c>auto</c> makes for each acquisition.</summary>
internal static class PresetChooser
{
    public static string Choose(AcquisitionHeader header) => (header.Kind, header.Technique?.ToLowerInvariant(), header.Axis?.Unit) switch
    {
        (AcquisitionKind.Fid, _, _) => "nmr",
        (AcquisitionKind.Stream, _, _) => "chromatogram",
        (_, "nmr" or "raman" or "ir" or "uv-vis" or "chromatogram", _) => header.Technique!.ToLowerInvariant(),
        (_, _, "ppm") => "nmr",
        (_, _, "min" or "s") => "chromatogram",
        _ => "generic",
    };
}

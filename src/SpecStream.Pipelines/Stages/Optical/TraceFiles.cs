using SpecStream.Protocol;

namespace SpecStream.Pipelines.Stages.Optical;

/// <summary>How a stage reads a spectrum from a file that its settings name.</summary>
internal static class TraceFiles
{
    /// <summary>
    /// Takes a file's bytes and its name. This assembly knows only frames and JSON, so the host puts its readers of instrument
    /// files here before it loads a pipeline.
    /// </summary>
    public static Func<byte[], string, IEnumerable<Acquisition>> Reader { get; set; } =
        static (bytes, _) => AcquisitionDecoder.ReadAll(new MemoryStream(bytes));
}

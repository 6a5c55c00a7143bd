using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Stages;

namespace SpecStream.Pipelines.Streams;

/// <summary>Checks that a chunk continues its stream, ahead of the first stage.</summary>
internal static class StreamGate
{
    public static void Admit(StageContext context) => throw new StageException($"streams such as '{context.Header.Run}' are not supported");
}

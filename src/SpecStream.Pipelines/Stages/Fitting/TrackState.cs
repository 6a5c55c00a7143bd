using SpecStream.Pipelines.Models;
using SpecStream.Pipelines.Running;

namespace SpecStream.Pipelines.Stages.Fitting;

/// <summary>
/// What <c>track</c> remembers of an instrument: the spectra so far, then the model learned from them, and the drift.
/// </summary>
internal sealed class TrackState : StageState
{
    private const byte Version = 1;

    private string _modelJson = "";

    public ModelBuilder Examples { get; private set; } = new();

    public TrackedModel? Model { get; private set; }

    public double LastShift { get; set; }

    /// <summary>Drops the spectra, and keeps the model; with none, learning starts again.</summary>
    public void Finish(LineModel? model)
    {
        Examples = new ModelBuilder();
        Adopt(model?.ToJson() ?? "");
    }

    public override void Write(BinaryWriter writer)
    {
        writer.Write(Version);
        writer.Write(LastShift);
        writer.Write(_modelJson);
        Examples.Write(writer);
    }

    public override void Read(BinaryReader reader)
    {
        if (reader.ReadByte() is > Version and var version)
        {
            throw new StageException(
                $"its stored state has version {version}, which a newer SpecStream wrote; upgrade SpecStream");
        }

        LastShift = reader.ReadDouble();
        Adopt(reader.ReadString());
        Examples = ModelBuilder.Read(reader);
    }

    private void Adopt(string json) =>
        (_modelJson, Model) = (json, json.Length == 0 ? null : new TrackedModel(LineModel.Parse(json)));
}

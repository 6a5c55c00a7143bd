namespace SpecStream.Pipelines.Running;

/// <summary>
/// What a stage remembers about one instrument between acquisitions. The daemon stores it with each result, so it survives
/// a restart. Stored bytes outlive a release: start them with a version, and keep reading the old ones.
/// </summary>
internal abstract class StageState
{
    public abstract void Write(BinaryWriter writer);

    public abstract void Read(BinaryReader reader);
}

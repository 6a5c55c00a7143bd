using System.Text;

namespace SpecStream.Pipelines.Running;

/// <summary>The states of one pipeline's stages for one instrument. One thread uses it at a time.</summary>
internal sealed class PipelineState
{
    private readonly Dictionary<string, StageState> _live = [];
    private readonly Dictionary<string, byte[]> _stored = [];

    /// <summary>Whether a stage has taken its state since <see cref="Save"/> was last called.</summary>
    public bool IsTouched { get; private set; }

    public static PipelineState Load(byte[] saved)
    {
        var state = new PipelineState();
        using var reader = new BinaryReader(new MemoryStream(saved), Encoding.UTF8);
        for (var count = reader.ReadInt32(); count > 0; count--)
        {
            state._stored[reader.ReadString()] = reader.ReadBytes(reader.ReadInt32());
        }

        return state;
    }

    public T Get<T>(string key)
        where T : StageState, new()
    {
        IsTouched = true;
        if (_live.GetValueOrDefault(key) is not T state)
        {
            _live[key] = state = new T();
            if (_stored.Remove(key, out var bytes))
            {
                using var reader = new BinaryReader(new MemoryStream(bytes), Encoding.UTF8);
                state.Read(reader);
            }
        }

        return state;
    }

    /// <summary>Forgets the states of stages that an edit of the pipeline has changed or removed.</summary>
    public void Retain(Func<string, bool> isCurrent)
    {
        foreach (var key in _live.Keys.Concat(_stored.Keys).Where(key => !isCurrent(key)).ToList())
        {
            _live.Remove(key);
            _stored.Remove(key);
        }
    }

    public byte[] Save()
    {
        IsTouched = false;
        return Serialize(writer =>
        {
            writer.Write(_live.Count + _stored.Count);
            foreach (var (key, bytes) in _stored.Concat(
                    _live.Select(live => KeyValuePair.Create(live.Key, Serialize(live.Value.Write)))))
            {
                writer.Write(key);
                writer.Write(bytes.Length);
                writer.Write(bytes);
            }
        });
    }

    private static byte[] Serialize(Action<BinaryWriter> write)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream, Encoding.UTF8);
        write(writer);
        return stream.ToArray();
    }
}

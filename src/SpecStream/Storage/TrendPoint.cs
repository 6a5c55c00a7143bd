using System.Text;
using System.Text.Json;

namespace SpecStream.Storage;

/// <summary>One value over one or more results. Its standard deviation is a value of its own, as in <c>values</c>.</summary>
internal readonly record struct ValueSummary(double Sum, double Min, double Max, long Count)
{
    public double Mean => Sum / Count;

    public ValueSummary With(ValueSummary other) =>
        new(Sum + other.Sum, Math.Min(Min, other.Min), Math.Max(Max, other.Max), Count + other.Count);
}

/// <summary>
/// The <c>values</c> of one result, or of a block of results in a row. <c>ts</c>, <c>seq</c> and <c>quality</c> are among them.
/// </summary>
internal sealed class TrendPoint
{
    // Names can differ from result to result, and a block must not grow with their number.
    private const int MaxNames = 4096;

    private readonly Dictionary<string, ValueSummary> _values = [];

    public IReadOnlyDictionary<string, ValueSummary> Values => _values;

    public TrendPoint AddResult(byte[] valuesJson)
    {
        var reader = new Utf8JsonReader(valuesJson);
        for (reader.Read(); reader.Read() && reader.TokenType == JsonTokenType.PropertyName;)
        {
            var name = reader.GetString()!;
            if (reader.Read() && reader.TokenType == JsonTokenType.Number && reader.GetDouble() is var value)
            {
                Add(name, new ValueSummary(value, value, value, 1));
            }
        }

        return this;
    }

    public TrendPoint AddBlock(byte[] summary)
    {
        using var reader = new BinaryReader(new MemoryStream(summary), Encoding.UTF8);
        while (reader.BaseStream.Position < summary.Length)
        {
            Add(
                reader.ReadString(),
                new ValueSummary(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.Read7BitEncodedInt64()));
        }

        return this;
    }

    public byte[] ToBlock()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream, Encoding.UTF8);
        foreach (var (name, value) in _values)
        {
            writer.Write(name);
            writer.Write(value.Sum);
            writer.Write(value.Min);
            writer.Write(value.Max);
            writer.Write7BitEncodedInt64(value.Count);
        }

        return stream.ToArray();
    }

    private void Add(string name, ValueSummary summary)
    {
        if (_values.TryGetValue(name, out var earlier))
        {
            _values[name] = earlier.With(summary);
        }
        else if (_values.Count < MaxNames)
        {
            _values[name] = summary;
        }
    }
}

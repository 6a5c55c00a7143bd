using System.Text.Json;

namespace SpecStream.History;

internal static class JsonLists
{
    /// <summary>Writes a list with an object for each item.</summary>
    public static void WriteObjects<T>(this Utf8JsonWriter writer, string name, IEnumerable<T> items, Action<T> writeFields)
    {
        writer.WriteStartArray(name);
        foreach (var item in items)
        {
            writer.WriteStartObject();
            writeFields(item);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    public static void WriteStored(this Utf8JsonWriter writer, string name, IEnumerable<StoredRow> rows)
    {
        writer.WriteStartArray(name);
        foreach (var row in rows)
        {
            writer.WriteRawValue(row.Json, skipInputValidation: true);
        }

        writer.WriteEndArray();
    }
}

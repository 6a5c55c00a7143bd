using System.Collections;
using System.Text.Json.Nodes;
using SpecStream.Pipelines.Stages;

namespace SpecStream.Pipelines.Settings;

/// <summary>Writes a settings record as the JSON that binds back to it.</summary>
internal static class SettingsWriter
{
    /// <param name="value">A settings record, or the value of one key.</param>
    /// <param name="replacePath">Gives the text to write in place of a path.</param>
    public static JsonNode? ToJson(object? value, Func<string, string>? replacePath = null) => value switch
    {
        null => null,
        string text => text,
        bool flag => flag,
        double number => double.IsFinite(number) ? number : null,
        int number => number,
        long number => number,
        Enum word => SettingsType.WordOf(word),
        IDictionary entries => new JsonObject(
            entries.Keys.Cast<string>().Select(key => KeyValuePair.Create(key, ToJson(entries[key], replacePath)))),
        IEnumerable items => new JsonArray([.. items.Cast<object>().Select(item => ToJson(item, replacePath))]),
        _ => RecordToJson(value, replacePath),
    };

    private static JsonObject RecordToJson(object record, Func<string, string>? replacePath)
    {
        var json = record is Stage stage ? new JsonObject { ["type"] = stage.TypeName } : [];
        foreach (var key in SettingsType.KeysOf(record.GetType()))
        {
            var value = key.Property.GetValue(record);
            if (key.Rules.IsPath && replacePath is not null)
            {
                value = value is IEnumerable<string> paths ? paths.Select(replacePath) : value is string path ? replacePath(path) : null;
            }

            if (ToJson(value, replacePath) is { } member)
            {
                json[key.Name] = member;
            }
        }

        return json;
    }
}

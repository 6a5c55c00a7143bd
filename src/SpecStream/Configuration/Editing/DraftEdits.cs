using System.Globalization;
using System.Text;
using System.Text.Json;
using SpecStream.Pipelines.Presets;
using SpecStream.Pipelines.Settings;

namespace SpecStream.Configuration.Editing;

/// <summary>The changes that the editor's buttons make to a pipeline's text.</summary>
internal static class DraftEdits
{
    // These stages read values, so a new integral must come before them.
    private static readonly string[] ValueReaders = ["quantities", "calibration", "alarm"];

    /// <summary>Adds a region to the last integrate stage, or in a new one. With no name it gets a free one.</summary>
    public static JsonText AddRegion(JsonText draft, string? name, double from, double to)
    {
        draft = draft.Having("stages", JsonValueKind.Array);
        var stages = draft.Root.Member("stages")!;
        var lists = stages.Children.Where(stage => TypeOf(stage) == "integrate")
            .Select(stage => stage.Member("regions")).OfType<SourceNode>().Where(list => list.Kind == JsonValueKind.Array)
            .ToList();
        var taken = lists.SelectMany(list => list.Children).Select(region => region.Member("name")?.Text).ToList();
        name ??= Enumerable.Range(1, taken.Count + 1).Select(number => $"region{number}").First(free => !taken.Contains(free));
        var region = string.Create(
            CultureInfo.InvariantCulture,
            $$"""{ "name": {{JsonText.Quoted(name)}}, "from": {{Math.Min(from, to)}}, "to": {{Math.Max(from, to)}} }""");
        if (lists is [.., var last])
        {
            return draft.Insert(last, last.Children.Count, region);
        }

        var place = stages.Children.TakeWhile(stage => !ValueReaders.Contains(TypeOf(stage))).Count();
        return draft.Insert(stages, place, $"{{\n  \"type\": \"integrate\",\n  \"regions\": [\n    {region}\n  ]\n}}");
    }

    /// <summary>Puts the stages of the preset that a pipeline extends into its own list, where they can be changed.</summary>
    /// <returns>Null unless it extends one particular preset.</returns>
    public static JsonText? WriteOutPreset(JsonText draft)
    {
        if (draft.Root.Member("extends") is not { } extends || PresetLibrary.Find(extends.Text) is not { } preset
            || !PresetLibrary.Concrete.Contains(preset))
        {
            return null;
        }

        var source = new JsonText(Encoding.UTF8.GetBytes(PresetLibrary.TextOf(preset)), "preset");
        var items = source.TextOf(source.Root.Member("stages")!)[1..^1].Replace("\n  ", "\n").Trim().TrimEnd(',');
        draft = draft.Replace(extends, "\"none\"").Having("stages", JsonValueKind.Array);
        return draft.Insert(draft.Root.Member("stages")!, 0, items);
    }

    private static string? TypeOf(SourceNode stage) => stage.Member("type")?.Text;
}

using System.Text;
using SpecStream.Pipelines.Presets;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Settings;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Definition;

/// <summary>Joins a pipeline to its preset, and checks the order of its stages.</summary>
internal static class PipelineCompiler
{
    public static Pipeline FromPreset(Preset preset) =>
        Compile(SettingsType.WordOf(preset), new PipelineSettings { Extends = preset }, new SettingsBinder());

    /// <exception cref="SettingsException">Anything in the pipeline is wrong.</exception>
    public static Pipeline FromJson(string json, string name = "pipeline", string file = "pipeline.json") =>
        FromFile(Encoding.UTF8.GetBytes(json), file, name);

    /// <exception cref="SettingsException">Anything in the pipeline is wrong.</exception>
    public static Pipeline FromFile(byte[] bytes, string file, string name)
    {
        var binder = new SettingsBinder();
        var pipeline = Compile(name, binder.BindWhatIsValid<PipelineSettings>(bytes, file) ?? new PipelineSettings(), binder);
        binder.ThrowIfFailed();
        return pipeline;
    }

    /// <summary>Reports errors to the binder that read the settings.</summary>
    public static Pipeline Compile(string name, PipelineSettings settings, SettingsBinder binder)
    {
        IEnumerable<Preset?> presets = settings.Extends == Preset.Auto ? PresetLibrary.Concrete.Cast<Preset?>() : [settings.Extends];
        var chains = presets.Select(preset => new StageChain(
            preset is null ? null : SettingsType.WordOf(preset),
            [.. PresetLibrary.StagesOf(preset ?? Preset.None), .. settings.Stages],
            binder.FileHashes)).ToList();

        // With a stage missing for an error of its own, the domains after it would be guesses.
        if (binder.SourceOf(settings)?.Member("stages")?.Children.Count == settings.Stages.Count)
        {
            CheckOrder(chains, settings, binder);
        }

        return new Pipeline(name, settings.Instruments, chains);
    }

    private static void CheckOrder(List<StageChain> chains, PipelineSettings settings, SettingsBinder binder)
    {
        var kinds = Enum.GetValues<AcquisitionKind>();
        var transforming = settings.Extends == Preset.Auto ? chains.Where(chain => chain.Preset != "none") : chains;
        var misplaced = transforming.Select(chain => DomainCheck.Misplaced([.. chain.Stages.Select(stage => stage.Stage)], kinds))
            .MinBy(errors => errors.Count) ?? [];
        foreach (var (stage, found) in misplaced)
        {
            binder.Error(binder.SourceOf(stage) ?? binder.SourceOf(settings)!, DomainCheck.Problem(stage, found), DomainCheck.Remedy(stage, found));
        }
    }
}

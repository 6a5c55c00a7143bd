using System.Numerics.Tensors;
using SpecStream.Dsp;
using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Settings;
using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages.Axes;

namespace SpecStream.Pipelines.Stages.Optical;

internal enum CorrectedQuantity
{
    Counts,
    Transmittance,
    Reflectance,
}

[Stage(
    "correct",
    "Subtracts a dark spectrum and divides by a reference: (sample - dark) / (reference - dark). "
    + "Each comes from a file, or from the instrument's latest acquisition with the tag role set to dark or reference.")]
internal sealed record CorrectStage : Stage
{
    private const string DarkRole = "dark";
    private const string ReferenceRole = "reference";

    private BlankTrace? _dark;
    private BlankTrace? _reference;

    [Setting("A file with the dark spectrum. Several spectra in it are averaged.", IsPath = true)]
    public string? Dark { get; init; }

    [Setting("A file with the reference spectrum, from which the dark has not been subtracted.", IsPath = true)]
    public string? Reference { get; init; }

    [Setting(
        "What the result is. counts only subtracts the dark; the others fail until there is a reference. " +
        "When absent, transmittance if there is a reference, and otherwise counts.")]
    public CorrectedQuantity? Output { get; init; }

    [Setting(
        "Where the reference is below this share of its maximum there is no light, and the ratio is not measured.",
        Min = 0, Max = 0.5)]
    public double MinReference { get; init; } = 0.001;

    public override AxisNeed Needs => AxisNeed.None;

    public override bool KeepsState => Dark is null || (Reference is null && Output != CorrectedQuantity.Counts);

    public override void Check(SettingsCheck check)
    {
        _dark = Load(check, nameof(Dark), Dark);
        _reference = Load(check, nameof(Reference), Reference);
        if (Output == CorrectedQuantity.Counts && Reference is not null)
        {
            check.Error(nameof(Reference), "a reference is not used when the output is counts", "remove one of the two");
        }
    }

    public override void Run(StageContext context)
    {
        var signal = context.Signal;
        var sent = KeepsState ? context.State<SentBlanks>() : null;
        if (context.Header.Tags?.GetValueOrDefault("role")?.ToLowerInvariant() is (DarkRole or ReferenceRole) and var role)
        {
            Collect(context, sent, role);
            return;
        }

        var dark = _dark ?? sent?.Dark;
        var reference = Output == CorrectedQuantity.Counts ? null : _reference ?? sent?.Reference;
        if (reference is null && (dark is null || Output is not (null or CorrectedQuantity.Counts)))
        {
            var missing = dark is null && Output is null or CorrectedQuantity.Counts ? DarkRole : ReferenceRole;
            throw new StageException(
                $"there is no {missing} yet; name a file as \"{missing}\", or first send an acquisition tagged role: {missing}");
        }

        using var scratch = Scratch.Open();
        var darkCounts = Counts(context, dark, DarkRole, scratch);
        TensorPrimitives.Subtract(signal.Real, darkCounts, signal.Real);
        signal.DropImaginary();
        if (reference is not null)
        {
            var light = Counts(context, reference, ReferenceRole, scratch);
            TensorPrimitives.Subtract(light, darkCounts, light);
            Divide(context, light);
            (signal.YUnit, context.Noise) = (Output == CorrectedQuantity.Reflectance ? "reflectance" : "transmittance", null);
        }
    }

    private static BlankTrace? Load(SettingsCheck check, string property, string? path)
    {
        try
        {
            return path is not null && check.ReadFile(property, path) is { } bytes
                ? BlankTrace.MeanOf(TraceFiles.Reader(bytes, Path.GetFileName(path)))
                : null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The host's readers throw types that this assembly cannot name.
            check.Error(property, $"the file {path} cannot be used: {error.Message}");
            return null;
        }
    }

    private static Span<double> Counts(StageContext context, BlankTrace? blank, string role, Scratch scratch)
    {
        var counts = scratch.Zeroed<double>(context.Signal.Length);
        if (blank is not null && blank.CopyTo(context.Signal, role, counts))
        {
            context.Note($"the {role} has another axis, and was interpolated");
        }

        return counts;
    }

    private void Collect(StageContext context, SentBlanks? sent, string role)
    {
        if (sent is null || (role == DarkRole ? Dark : Reference) is not null)
        {
            context.Warn($"this {role} is not used, because the stage's settings give or exclude the {role}");
        }
        else
        {
            var blank = BlankTrace.Of(context.Signal);
            (sent.Dark, sent.Reference) = role == DarkRole ? (blank, sent.Reference) : (sent.Dark, blank);
            context.Note($"kept as the {role} for the acquisitions that follow");
        }

        context.Stop();
    }

    /// <summary>
    /// A lamp is dark at the ends of a detector's range, so those are dropped. Dark points between are bridged.
    /// </summary>
    private void Divide(StageContext context, ReadOnlySpan<double> light)
    {
        var signal = context.Signal;
        var y = signal.Real;
        var floor = Math.Max(0, MinReference * TensorPrimitives.Max(light));
        var (first, last, bridged) = (-1, -1, 0);
        for (var i = 0; i < y.Length; i++)
        {
            if (light[i] > floor)
            {
                y[i] /= light[i];
                for (var gap = last + 1; last >= 0 && gap < i; gap++, bridged++)
                {
                    y[gap] = double.Lerp(y[last], y[i], (gap - last) / (double)(i - last));
                }

                (first, last) = (first < 0 ? i : first, i);
            }
        }

        if (last <= first)
        {
            throw new StageException("the reference is no brighter than the dark; check that the two are not swapped");
        }

        if (bridged > 0)
        {
            context.Warn(
                $"the reference has no light at {bridged} points inside its range, which were bridged; crop the trace or "
                + "raise minReference");
        }

        if (last - first + 1 < y.Length)
        {
            var (low, high) = Cropping.Ordered(signal.XAt(first), signal.XAt(last));
            AxisPreparation.Prepare(context, AxisNeed.Ascending);
            Cropping.Keep(signal, low, high);
            context.Note($"the reference has light only from {low:G6} to {high:G6}, and the rest was dropped");
        }
    }

    private sealed class SentBlanks : StageState
    {
        private const byte Version = 1;

        public BlankTrace? Dark { get; set; }

        public BlankTrace? Reference { get; set; }

        public override void Write(BinaryWriter writer)
        {
            writer.Write(Version);
            BlankTrace.Write(writer, Dark);
            BlankTrace.Write(writer, Reference);
        }

        public override void Read(BinaryReader reader) =>
            (Dark, Reference) = reader.ReadByte() == Version ? (BlankTrace.Read(reader), BlankTrace.Read(reader)) : (null, null);
    }
}

using SpecStream.Pipelines.Signals;
using SpecStream.Pipelines.Stages;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Running;

/// <summary>One acquisition on its way through one pipeline: the signal, and what the stages have measured so far.</summary>
internal sealed class StageContext(Signal signal, AcquisitionHeader header, PipelineState state)
{
    private Dictionary<Type, object>? _facts;

    public Signal Signal { get; } = signal;

    /// <summary>The header as sent, with the instrument, id and time filled in.</summary>
    public AcquisitionHeader Header { get; } = header;

    /// <summary>All the stages that this acquisition runs through.</summary>
    public required StageChain Chain { get; init; }

    /// <summary>Changes whenever any stage of the pipeline does.</summary>
    public string PipelineHash => Chain.Hash;

    /// <summary>Set when the acquisition has taken too long. A loop with no small bound checks it.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>A stage that measures peaks replaces these, in any order. NaN is published as null.</summary>
    public IReadOnlyList<Peak> Peaks { get; set; } = [];

    /// <summary>The standard deviation of the noise, as last estimated.</summary>
    public double? Noise { get; set; }

    public ValueSet Values { get; } = new();

    public FitSummary? Fit { get; set; }

    public IFittedCurves? Curves { get; set; }

    public List<AlarmEvent> Alarms { get; } = [];

    public List<string> Warnings { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>Whether a stage has ended the pipeline early.</summary>
    public bool IsStopped { get; private set; }

    /// <summary>The stage that is running, or null before the first.</summary>
    public CompiledStage? Current { get; set; }

    /// <summary>The stages that this acquisition has yet to run through.</summary>
    public IEnumerable<Stage> LaterStages => Chain.Stages
        .SkipWhile(compiled => !ReferenceEquals(compiled, Current)).Skip(1)
        .Select(compiled => compiled.Stage).Where(stage => (stage.When ?? Header.Kind) == Header.Kind);

    /// <summary>Gives a reason to doubt the numbers, which turns the status to <c>warning</c>.</summary>
    public void Warn(string message) => Warnings.Add(Attributed(message));

    /// <summary>Says what was chosen or changed, with no doubt attached.</summary>
    public void Note(string message) => Notes.Add(Attributed(message));

    /// <summary>Skips the remaining stages, as for a scan that is only being collected or a chunk that is a repeat.</summary>
    public void Stop() => IsStopped = true;

    /// <summary>
    /// What the running stage remembers about this instrument. It starts anew when the stage's settings change.
    /// </summary>
    public T State<T>()
        where T : StageState, new() => state.Get<T>(Current?.StateKey ?? CompiledStage.InputStateKey);

    /// <summary>Leaves something for later stages of this acquisition, such as the exponent that <c>power</c> applied.</summary>
    public void SetFact<T>(T fact)
        where T : class => (_facts ??= [])[typeof(T)] = fact;

    public T? Fact<T>()
        where T : class => (T?)_facts?.GetValueOrDefault(typeof(T));

    private string Attributed(string message) => Current is null ? message : $"{Current.Name}: {message}";
}

namespace SpecStream.Pipelines.Running;

/// <summary>Watches a pipeline run, on the thread that runs it: for telemetry, previews and plots.</summary>
internal interface IRunObserver
{
    /// <summary>Called after each stage that succeeded, which is <see cref="StageContext.Current"/>.</summary>
    void StageFinished(StageContext context, TimeSpan elapsed);
}

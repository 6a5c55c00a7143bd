using SpecStream.Pipelines.Running;
using SpecStream.Pipelines.Stages.Monitoring;
using SpecStream.Storage;

namespace SpecStream.Monitoring;

/// <summary>One alarm of one pipeline, for one instrument.</summary>
internal readonly record struct AlarmKey(string Instrument, string Pipeline, string Name);

/// <summary>An alarm whose latest stored event raised it.</summary>
/// <param name="Key">Which alarm.</param>
/// <param name="Kind">Its kind, as in JSON.</param>
/// <param name="PipelineHash">Of the result that raised it; null if there was none, or it is no longer kept.</param>
internal sealed record RaisedAlarm(AlarmKey Key, string Kind, string? PipelineHash);

/// <summary>An alarm stage in its pipeline.</summary>
internal sealed record ConfiguredAlarm(Pipeline Pipeline, AlarmStage Stage, string StateKey)
{
    public bool Is(AlarmKey key) => Pipeline.Name == key.Pipeline && Stage.Name == key.Name && Pipeline.Takes(key.Instrument);
}

/// <summary>Which alarms the config has, and which the database says are raised.</summary>
internal static class AlarmCatalog
{
    public static List<ConfiguredAlarm> In(PipelineSet pipelines) =>
    [
        .. from pipeline in pipelines.All
           from compiled in pipeline.Chains[0].Stages
           where compiled.Stage is AlarmStage
           select new ConfiguredAlarm(pipeline, (AlarmStage)compiled.Stage, compiled.StateKey),
    ];

    public static List<RaisedAlarm> RaisedIn(Database database) => database.Read(sql => sql.Rows(
        """
        SELECT instrument, pipeline, name, json_extract(alarm_json, '$.kind'), (
            SELECT json_extract(result_json, '$.pipelineHash') FROM series JOIN results ON results.series = series.id
            WHERE series.instrument = alarms.instrument AND series.pipeline = alarms.pipeline
            AND results.time = alarms.time AND results.stored_at = alarms.stored_at)
        FROM alarms WHERE raised AND row IN (SELECT max(row) FROM alarms GROUP BY instrument, pipeline, name)
        """,
        row => new RaisedAlarm(
            new AlarmKey(row.GetString(0), row.GetString(1), row.GetString(2)),
            row.GetString(3),
            row.GetValue(4) as string)));
}

using Microsoft.Data.Sqlite;
using SpecStream.Protocol;
using SpecStream.Storage;

namespace SpecStream.History;

/// <summary>Reads stored results and alarm events, a page at a time.</summary>
internal static class ResultHistory
{
    private const string Wanted = "row > $1 AND row < $2 AND time >= $3 AND time < $4";
    private const string Named = "($5 IS NULL OR instrument = $5) AND ($6 IS NULL OR pipeline = $6)";

    public static long LastResultRow(Sql sql) => sql.Number("SELECT max(row) FROM results") ?? 0;

    public static long LastAlarmRow(Sql sql) => sql.Number("SELECT max(row) FROM alarms") ?? 0;

    public static List<StoredRow> Results(Sql sql, HistoryFilter filter, Page page)
    {
        var matching = Series.Matching(sql, filter.Instrument, filter.Pipeline);
        if (matching.DistinctBy(series => series.Instrument).Count() > 1)
        {
            return sql.Rows(
                $"""
                SELECT row, result_json FROM results NOT INDEXED
                WHERE {Wanted} AND series IN (SELECT id FROM series WHERE {Named})
                AND ($7 IS NULL OR quality = $7) ORDER BY row {page.Direction} LIMIT $8
                """,
                Read, page.After, page.Before, filter.FromMilliseconds, filter.ToMilliseconds, filter.Instrument, filter.Pipeline,
                QualityOf(filter), page.Limit);
        }

        var rows = matching.SelectMany(series => ResultsOf(sql, series, filter, page));
        return [.. rows.OrderBy(row => page.NewestFirst ? -row.Row : row.Row).Take(page.Limit)];
    }

    /// <summary>What each pipeline made of one acquisition.</summary>
    public static List<StoredRow> ResultsWithId(Sql sql, string instrument, string id) => sql.Rows(
        """
        SELECT row, result_json FROM results WHERE series IN (SELECT id FROM series WHERE instrument = $1)
        AND sequence = (SELECT sequence FROM acquisitions WHERE instrument = $1 AND id = $2) ORDER BY row
        """,
        Read, instrument, id);

    public static List<StoredRow> Alarms(Sql sql, HistoryFilter filter, Page page) => sql.Rows(
        $"SELECT row, alarm_json FROM alarms WHERE {Wanted} AND {Named} ORDER BY row {page.Direction} LIMIT $7",
        Read, page.After, page.Before, filter.FromMilliseconds, filter.ToMilliseconds, filter.Instrument, filter.Pipeline,
        page.Limit);

    /// <summary>The events that raised the alarms which have not cleared since.</summary>
    public static List<StoredRow> RaisedAlarms(Sql sql, HistoryFilter filter) => sql.Rows(
        """
        SELECT row, alarm_json FROM alarms WHERE raised AND ($1 IS NULL OR instrument = $1) AND ($2 IS NULL OR pipeline = $2)
        AND row IN (SELECT max(row) FROM alarms GROUP BY instrument, pipeline, name) ORDER BY row
        """,
        Read, filter.Instrument, filter.Pipeline);

    // One instrument's results are stored in sequence, so its index leads straight to the page.
    private static List<StoredRow> ResultsOf(Sql sql, Series series, HistoryFilter filter, Page page)
    {
        long? SequenceAt(long row) => sql.Number(
            "SELECT sequence FROM results JOIN series ON series = id WHERE row = $1 AND instrument = $2", row, series.Instrument);

        return series.SpanOf(sql, filter) is not var (first, last) ? [] : sql.Rows(
            $"""
            SELECT row, result_json FROM results INDEXED BY results_by_sequence WHERE {Wanted}
            AND series = $5 AND sequence BETWEEN $6 AND $7 AND ($8 IS NULL OR quality = $8)
            ORDER BY sequence {page.Direction} LIMIT $9
            """,
            Read, page.After, page.Before, filter.FromMilliseconds, filter.ToMilliseconds, series.Id,
            Math.Max(first, SequenceAt(page.After) ?? first), Math.Min(last, SequenceAt(page.Before) ?? last), QualityOf(filter),
            page.Limit);
    }

    private static int? QualityOf(HistoryFilter filter) => filter.Status is { } status ? ResultJson.QualityOf(status) : null;

    private static StoredRow Read(SqliteDataReader row) => new(row.GetInt64(0), row.GetUtf8(1));
}

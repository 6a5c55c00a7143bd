using Microsoft.Data.Sqlite;

namespace SpecStream.Storage;

/// <summary>One SQLite connection, which keeps its statements prepared. Arguments are <c>$1</c>, <c>$2</c> and so on.</summary>
internal sealed class Sql : IDisposable
{
    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, SqliteCommand> _prepared = [];

    public Sql(string path, SqliteOpenMode mode)
    {
        _connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = path,
                Mode = mode,
                Pooling = false,
            }.ToString());
        _connection.Open();
    }

    public bool IsInTransaction => SQLitePCL.raw.sqlite3_get_autocommit(_connection.Handle) == 0;

    public void Script(string statements)
    {
        using var command = new SqliteCommand(statements, _connection);
        command.ExecuteNonQuery();
    }

    /// <summary>Returns the number of rows changed.</summary>
    public int Execute(string statement, params ReadOnlySpan<object?> arguments) =>
        Prepare(statement, arguments).ExecuteNonQuery();

    public long? Number(string query, params ReadOnlySpan<object?> arguments) =>
        Prepare(query, arguments).ExecuteScalar() as long?;

    public string? Text(string query, params ReadOnlySpan<object?> arguments) =>
        Prepare(query, arguments).ExecuteScalar() as string;

    public List<T> Rows<T>(string query, Func<SqliteDataReader, T> read, params ReadOnlySpan<object?> arguments)
    {
        var rows = new List<T>();
        using var reader = Prepare(query, arguments).ExecuteReader();
        while (reader.Read())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    public void Dispose()
    {
        foreach (var command in _prepared.Values)
        {
            command.Dispose();
        }

        _connection.Dispose();
    }

    private SqliteCommand Prepare(string statement, ReadOnlySpan<object?> arguments)
    {
        if (!_prepared.TryGetValue(statement, out var command))
        {
            _prepared[statement] = command = new SqliteCommand(statement, _connection);
            for (var i = 1; i <= arguments.Length; i++)
            {
                command.Parameters.Add(new SqliteParameter($"${i}", null));
            }
        }

        for (var i = 0; i < arguments.Length; i++)
        {
            command.Parameters[i].Value = arguments[i] ?? DBNull.Value;
        }

        return command;
    }
}

internal static class SqlRows
{
    /// <summary>A blob, or a text as UTF-8.</summary>
    public static byte[] GetUtf8(this SqliteDataReader row, int column) =>
        SQLitePCL.raw.sqlite3_column_blob(row.Handle, column).ToArray();
}

using System.Diagnostics;
using Certify.Grains;
using Certify.Grains.Storage;
using Microsoft.Data.Sqlite;

namespace Certify.Silo.Storage.Sqlite;

/// <summary>The store of an embedded silo: one table in one file, which this process alone has open.</summary>
internal sealed class SqliteStore(string folder, GrainMetrics metrics) : IStore, IDisposable
{
    public const string FileName = "state.db";

    private const int Format = 1;

    private static readonly string s_schema = $"""
        PRAGMA auto_vacuum = FULL;
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = NORMAL;
        CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, version INTEGER NOT NULL, content BLOB NOT NULL);
        PRAGMA user_version = {Format};
        """;

    private const string Insert = "INSERT INTO entries VALUES ($key, 1, $content) ON CONFLICT DO ";

    private readonly SemaphoreSlim _turn = new(1);
    private readonly string _path = Path.GetFullPath(Path.Join(folder, FileName));
    private SqliteConnection? _connection;
    private bool _closed;

    public async Task<byte[]?> ReadAsync(string key, CancellationToken cancellation) =>
        (await ReadWithVersionAsync(key, cancellation)).Content;

    /// <summary>Both are null where there is no value. The version changes with every write.</summary>
    public Task<(byte[]? Content, string? Version)> ReadWithVersionAsync(string key, CancellationToken cancellation) =>
        RunAsync<(byte[]?, string?)>("read", "SELECT content, version FROM entries WHERE key = $key", [new("$key", key)], rows =>
            rows.Read() ? (rows.GetFieldValue<byte[]>(0), rows.GetString(1)) : default, cancellation);

    public Task WriteAsync(string key, byte[] content, CancellationToken cancellation) =>
        RunAsync(
            "write",
            Insert + "UPDATE SET version = version + 1, content = $content",
            [new("$key", key), new("$content", content)],
            rows => rows.RecordsAffected,
            cancellation);

    /// <summary>Writes only over the given version, or where there is no value if that is null.</summary>
    /// <returns>The new version, or null if someone else wrote first.</returns>
    public Task<string?> ReplaceAsync(string key, byte[] content, string? version, CancellationToken cancellation) =>
        RunAsync(
            "write",
            version is null
                ? Insert + "NOTHING"
                : "UPDATE entries SET version = version + 1, content = $content WHERE key = $key AND version = $version",
            [new("$key", key), new("$content", content), new("$version", version ?? "0")],
            rows => rows.RecordsAffected == 1 ? $"{long.Parse(version ?? "0") + 1}" : null,
            cancellation);

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        RunAsync("delete", "DELETE FROM entries WHERE key = $key", [new("$key", key)], rows => rows.RecordsAffected, cancellation);

    public Task<IReadOnlyList<string>> ListAsync(string prefix, CancellationToken cancellation) =>
        RunAsync<IReadOnlyList<string>>(
            "list",
            "SELECT key FROM entries WHERE key >= $prefix AND key < $prefix || char(0x10FFFF) ORDER BY key",
            [new("$prefix", prefix)],
            rows => [.. rows.Cast<System.Data.IDataRecord>().Select(row => row.GetString(0))],
            cancellation);

    public void Dispose()
    {
        _turn.Wait();
        _closed = true;
        _connection?.Dispose();
        _turn.Release();
    }

    private async Task<T> RunAsync<T>(
        string operation, string sql, SqliteParameter[] parameters, Func<SqliteDataReader, T> read, CancellationToken cancellation)
    {
        // SQLite blocks, so it must not run on a grain's scheduler.
        await _turn.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        var start = Stopwatch.GetTimestamp();
        try
        {
            using var command = new SqliteCommand(sql, _closed ? throw new OperationCanceledException() : _connection ??= Open());
            command.Parameters.AddRange(parameters);
            using var rows = command.ExecuteReader();
            return read(rows);
        }
        catch (SqliteException failure)
        {
            throw new StoreException(Explain(failure));
        }
        finally
        {
            _turn.Release();
            metrics.CountStorageCall(operation, Stopwatch.GetElapsedTime(start));
        }
    }

    private SqliteConnection Open()
    {
        Directory.CreateDirectory(folder);
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = _path,
            Pooling = false,
            DefaultTimeout = 2,
        };
        var connection = new SqliteConnection(settings.ConnectionString);
        try
        {
            connection.Open();

            // With an exclusive lock the write-ahead log needs no shared memory, which network file systems lack.
            using var exclusive = new SqliteCommand("PRAGMA locking_mode = EXCLUSIVE", connection);
            using var version = new SqliteCommand("PRAGMA user_version", connection);
            exclusive.ExecuteNonQuery();
            if ((long)version.ExecuteScalar()! is > Format and var format)
            {
                throw StoreException.Newer(_path, (int)format, Format);
            }

            using var command = new SqliteCommand(s_schema, connection);
            command.ExecuteNonQuery();
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    private string Explain(SqliteException failure) => failure.SqliteErrorCode switch
    {
        SQLitePCL.raw.SQLITE_FULL => $"The disk that holds {_path} is full. Free some space and run the same command to go on.",
        SQLitePCL.raw.SQLITE_BUSY => $"{_path} is in use by another run. Wait for it to end, or use another output folder.",
        SQLitePCL.raw.SQLITE_CORRUPT or SQLitePCL.raw.SQLITE_NOTADB => $"{_path} is damaged. Use a new output folder.",
        _ => $"{_path} cannot be written; the disk may be full or read-only. Mend that and run the same command to go on. "
            + failure.Message,
    };
}

using Npgsql;

namespace Certify.Silo.Storage.PostgreSql;

/// <summary>A cluster's files, a row each. In every statement, $1 is the cluster.</summary>
internal sealed class PostgresStore(NpgsqlDataSource source, string cluster, StorageCalls calls) : IClusterStore
{
    public Task CreateAsync(CancellationToken cancellation) =>
        calls.RunAsync("write", () => PostgresSchema.CreateAsync(source, cancellation), cancellation);

    public async Task<bool> ExistsAsync(CancellationToken cancellation)
    {
        var format = await calls.RunAsync(
            "read",
            async () =>
            {
                await using var connection = await source.OpenConnectionAsync(cancellation);
                return await PostgresSchema.FormatAsync(connection, cancellation);
            },
            cancellation);
        return format > 0 && await QueryAsync<int>("read", "SELECT version FROM clusters WHERE cluster = $1", [], cancellation) is [_];
    }

    public async Task<byte[]?> ReadAsync(string key, CancellationToken cancellation) =>
        (await QueryAsync<byte[]>("read", "SELECT content FROM files WHERE cluster = $1 AND key = $2", [key], cancellation))
        .SingleOrDefault();

    public Task WriteAsync(string key, byte[] content, CancellationToken cancellation) => ExecuteAsync(
        "write",
        "INSERT INTO files VALUES ($1, $2, $3) ON CONFLICT (cluster, key) DO UPDATE SET content = excluded.content",
        [key, content],
        cancellation);

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        ExecuteAsync("delete", "DELETE FROM files WHERE cluster = $1 AND key = $2", [key], cancellation);

    public Task<IReadOnlyList<string>> ListAsync(string prefix, CancellationToken cancellation) => QueryAsync<string>(
        "list", "SELECT key FROM files WHERE cluster = $1 AND key >= $2 AND key < $3 ORDER BY key", [prefix, After(prefix)], cancellation);

    /// <summary>Orleans stores a key that reads as hexadecimal as a number.</summary>
    public Task ClearStateAsync(string stateName, GrainId grain, CancellationToken cancellation) => ExecuteAsync(
        "delete",
        "DELETE FROM states WHERE (cluster, name, key, key_high, key_low) = ($1, $2, $3, 0, $4)",
        grain.TryGetIntegerKey(out var number, out _) ? [stateName, "", number] : [stateName, $"{grain.Key}", 0L],
        cancellation);

    /// <summary>Orleans stores no grain's type, but a state's name implies it.</summary>
    public Task ClearStatesAsync(string stateName, GrainId prefix, CancellationToken cancellation) => ExecuteAsync(
        "delete",
        "DELETE FROM states WHERE cluster = $1 AND name = $2 AND key >= $3 AND key < $4",
        [stateName, $"{prefix.Key}", After($"{prefix.Key}")],
        cancellation);

    /// <summary>The least text that comes after all those with the prefix, which is ASCII.</summary>
    private static string After(string prefix) => prefix[..^1] + (char)(prefix[^1] + 1);

    private Task<int> ExecuteAsync(string operation, string sql, object[] values, CancellationToken cancellation) => calls.RunAsync(
        operation,
        async () =>
        {
            await using var command = Command(sql, values);
            return await command.ExecuteNonQueryAsync(cancellation);
        },
        cancellation);

    private Task<IReadOnlyList<T>> QueryAsync<T>(string operation, string sql, object[] values, CancellationToken cancellation) =>
        calls.RunAsync<IReadOnlyList<T>>(
            operation,
            async () =>
            {
                await using var command = Command(sql, values);
                await using var rows = await command.ExecuteReaderAsync(cancellation);
                var column = new List<T>();
                while (await rows.ReadAsync(cancellation))
                {
                    column.Add(await rows.GetFieldValueAsync<T>(0, cancellation));
                }

                return column;
            },
            cancellation);

    private NpgsqlCommand Command(string sql, object[] values)
    {
        var command = source.CreateCommand(sql);
        foreach (var value in values.Prepend(cluster))
        {
            command.Parameters.Add(new NpgsqlParameter { Value = value });
        }

        return command;
    }
}

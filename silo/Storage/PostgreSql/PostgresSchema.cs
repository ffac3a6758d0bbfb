using Certify.Grains.Storage;
using Npgsql;

namespace Certify.Silo.Storage.PostgreSql;

/// <summary>
/// Makes the schema, and brings it to this release's format. <c>schema-N.sql</c> takes it from format N − 1 to N, and never changes
/// once it is released.
/// </summary>
internal static class PostgresSchema
{
    public const int Format = 1;

    /// <summary>Any number that other programs in the database are unlikely to lock: "certify" in ASCII.</summary>
    private const long Lock = 0x63657274696679;

    public static async Task CreateAsync(NpgsqlDataSource source, CancellationToken cancellation)
    {
        await using var connection = await source.OpenConnectionAsync(cancellation);
        if (await FormatAsync(connection, cancellation) == Format)
        {
            return;
        }

        // One transaction, so a kill leaves nothing half made. The server ends it if its silo freezes while the others wait.
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        await ExecuteAsync(connection, $"SET LOCAL idle_in_transaction_session_timeout = '10s'; SELECT pg_advisory_xact_lock({Lock})");
        for (var next = await FormatAsync(connection, cancellation) + 1; next <= Format; next++)
        {
            using var script = new StreamReader(typeof(PostgresSchema).Assembly.GetManifestResourceStream($"schema-{next}.sql")!);
            await ExecuteAsync(connection, await script.ReadToEndAsync(cancellation));
            await ExecuteAsync(connection, $"UPDATE certify.format SET version = {next}");
        }

        await transaction.CommitAsync(cancellation);
    }

    /// <summary>0 if there is no schema yet.</summary>
    /// <exception cref="StoreException">A later release has changed it.</exception>
    public static async Task<int> FormatAsync(NpgsqlConnection connection, CancellationToken cancellation)
    {
        await using var exists =
            new NpgsqlCommand("SELECT 1 FROM pg_tables WHERE schemaname = 'certify' AND tablename = 'format'", connection);
        if (await exists.ExecuteScalarAsync(cancellation) is null)
        {
            return 0;
        }

        await using var version = new NpgsqlCommand("SELECT version FROM certify.format", connection);
        var what = $"The schema 'certify' in the database {connection.Database}";
        var format = await version.ExecuteScalarAsync(cancellation) as int? ?? throw StoreException.Damaged(what);
        return format <= Format ? format : throw StoreException.Newer(what, format, Format);
    }

    private static async Task ExecuteAsync(NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        await command.ExecuteNonQueryAsync();
    }
}

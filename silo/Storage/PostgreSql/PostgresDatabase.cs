using System.Net.Sockets;
using System.Security.Cryptography;
using Certify.Grains.Storage;
using Microsoft.Extensions.Options;
using Npgsql;
using Orleans.Configuration;

namespace Certify.Silo.Storage.PostgreSql;

/// <summary>A PostgreSQL database, with all that a cluster stores in its schema <c>certify</c>.</summary>
internal sealed class PostgresDatabase : ClusterStorage
{
    /// <summary>A server allows a hundred by default, for all silos and clients together.</summary>
    private const int Connections = 5;

    private const string Invariant = "Npgsql";
    private const string IdleInTransactionTimeout = "25P03";
    private const string CheckUrl = "Check the URL of --storage, with its user, password and TLS settings.";

    // Orleans finds its queries on the search path. A server that answers before it has flushed would lose writes when killed.
    private const string Session = """
        SET search_path = certify;
        SET default_transaction_isolation = 'read committed';
        SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
        """;

    private readonly NpgsqlDataSource _source;

    public PostgresDatabase(NpgsqlConnectionStringBuilder settings)
    {
        Host = settings.Host!;
        Location = $"{Host}:{settings.Port}";
        settings.MaxPoolSize = Connections;
        settings.ConnectionIdleLifetime = 15;
        settings.ConnectionPruningInterval = 5;
        settings.NoResetOnClose = true;
        settings.MaxAutoPrepare = 32;

        // A server that has gone silent would not answer a request to cancel either.
        settings.CommandTimeout = 20;
        settings.CancellationTimeout = -1;
        _source = new NpgsqlDataSourceBuilder(settings.ConnectionString)
            .ConfigureTypeLoading(types => types.EnableTypeLoading(false))
            .UsePhysicalConnectionInitializer(_ => throw new NotSupportedException("Storage is only called asynchronously."), BeginAsync)
            .Build();
    }

    public override string Host { get; }

    public override string Location { get; }

    /// <summary>One connection is always free for membership, so that a busy silo is not taken for dead.</summary>
    public override int CallsAtOnce => Connections - 1;

    public override IClusterStore Open(string cluster, StorageCalls calls) => new PostgresStore(_source, cluster, calls);

    public override void Configure(ISiloBuilder silo, string cluster) => silo
        .UseAdoNetClustering(options =>
        {
            options.Invariant = Invariant;
            options.DataSource = _source;
        })
        .UseAdoNetReminderService(options =>
        {
            options.Invariant = Invariant;
            options.DataSource = _source;
        })
        .AddAdoNetGrainStorage(ProviderName, (OptionsBuilder<AdoNetGrainStorageOptions> builder) =>
            builder.Configure<RecordFormat>((options, format) =>
            {
                options.Invariant = Invariant;
                options.DataSource = _source;
                options.GrainStorageSerializer = format;
                options.DeleteStateOnClear = true;
            }));

    public override void Configure(IClientBuilder client) => client.UseAdoNetClustering(options =>
    {
        options.Invariant = Invariant;
        options.DataSource = _source;
    });

    public override StorageFault? Diagnose(Exception failure) => failure switch
    {
        PostgresException answer => new($"{answer.SqlState} {answer.MessageText}", AdviceFor(answer)),
        _ when IsAboutCertificates(failure.GetBaseException()) => new(Cause(failure), CheckUrl),
        NpgsqlException { IsTransient: true } or SocketException or TimeoutException or OperationCanceledException => new(Cause(failure)),
        NpgsqlException => new(Cause(failure), CheckUrl),
        _ => null,
    };

    private static string Cause(Exception failure) => failure.GetBaseException().Message.TrimEnd('.');

    /// <summary>Npgsql takes any error of a file for a passing one of the network.</summary>
    private static bool IsAboutCertificates(Exception cause) =>
        cause is FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException or CryptographicException;

    /// <summary>The classes of SQLSTATE that pass are lost connections, conflicts, a lack of resources, and restarts.</summary>
    private static string? AdviceFor(PostgresException answer) => answer.SqlState switch
    {
        PostgresErrorCodes.InvalidCatalogName => "Create the database first, as with 'createdb'.",
        PostgresErrorCodes.InsufficientPrivilege => "The user must own the database, or a schema 'certify' in it.",
        PostgresErrorCodes.ReadOnlySqlTransaction => "Give the primary server, not a standby.",

        // The server has ended the session of a silo that froze while it made the schema.
        IdleInTransactionTimeout => null,
        ['0', '8', ..] or ['4', '0', ..] or ['5', '3' or '7', ..] => null,
        _ => answer.IsTransient ? null : CheckUrl,
    };

    private static async Task BeginAsync(NpgsqlConnection connection)
    {
        await using var command = new NpgsqlCommand(Session, connection);
        await command.ExecuteNonQueryAsync();
    }
}

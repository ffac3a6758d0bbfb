using System.Net;
using System.Security.Cryptography;
using Certify.Silo;
using Npgsql;

namespace Certify.Tests.Support;

/// <summary>A real PostgreSQL server with a password of its own, by default on loopback.</summary>
internal sealed class Postgres : ITestStorage
{
    private const string User = "tester";

    /// <summary>The server refuses to run as root.</summary>
    private const string Nobody = "65534";

    private static readonly Lazy<Postgres> s_shared = new(() =>
    {
        var shared = new Postgres();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => shared.Dispose();
        return shared;
    });

    private readonly string _programs = FindPrograms();
    private readonly TempFolder _folder = new();
    private readonly int _port = Ports.Free(IPAddress.Loopback);
    private readonly string _address;
    private readonly string[] _launcher;
    private Running _server;

    /// <param name="launcher">A command that runs the server, as in a network namespace.</param>
    public Postgres(string address = "127.0.0.1", params string[] launcher)
    {
        _address = address;
        _launcher = launcher;
        _folder.Write("password", Secret);
        if (Environment.IsPrivilegedProcess)
        {
            using var chown = new Running("chown", ["-R", Nobody, _folder.Root]);
            chown.Wait().Expect();
        }

        using var initdb = Launch(
            "initdb", "-D", "data", "-U", User, "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "--no-locale", "-E", "UTF8");
        initdb.Wait().Expect();
        File.AppendAllText(_folder["data/pg_hba.conf"], "host all all samenet scram-sha-256\n");
        Start();
    }

    /// <summary>One for all the tests that leave it running. Each uses a cluster id or a database of its own.</summary>
    public static Postgres Shared => s_shared.Value;

    public string Secret { get; } = RandomNumberGenerator.GetHexString(24);

    public string ConnectionString => Url("postgres");

    public string Url(string database) => $"postgresql://{User}:{Secret}@{_address}:{_port}/{database}";

    /// <summary>Makes an empty database, and gives its name.</summary>
    public string CreateDatabase()
    {
        var name = $"test_{Guid.NewGuid():N}";
        Query($"CREATE DATABASE {name}");
        return name;
    }

    /// <summary>The first value of the first row.</summary>
    public object Query(string sql, string database = "postgres")
    {
        using var connection = new NpgsqlConnection(
            $"Host={_address};Port={_port};Username={User};Password={Secret};Database={database};Pooling=false;GssEncryptionMode=Disable");
        connection.Open();
        using var command = new NpgsqlCommand(sql, connection);
        return command.ExecuteScalar();
    }

    public void Start()
    {
        _server = Launch(
            "postgres", "-D", "data", "-h", _address, "-p", $"{_port}", "-k", "", "-c", "max_connections=200", "-c", "shared_buffers=32MB",
            "-c", "dynamic_shared_memory_type=mmap");
        _server.Until(() => _server.Error.Contains("ready to accept connections", StringComparison.Ordinal));
    }

    /// <summary>Sends SIGKILL to every process of the server. Each is stopped first, so that none can tidy up.</summary>
    public void Stop()
    {
        _server.Dispose();
        _server = null;
    }

    public void Dispose()
    {
        // An immediate shutdown, unlike a kill, gives back the server's shared memory.
        _server?.Signal("QUIT");
        _server?.Wait();
        _server?.Dispose();
        _folder.Dispose();
    }

    /// <summary>Debian keeps the server's programs off the path.</summary>
    public static string FindPrograms()
    {
        const string Debian = "/usr/lib/postgresql";
        var folder = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Concat(Directory.Exists(Debian) ? Directory.GetDirectories(Debian).Select(version => $"{version}/bin") : [])
            .FirstOrDefault(candidate => File.Exists($"{candidate}/initdb") && File.Exists($"{candidate}/postgres"));
        Prerequisite.Require(folder is not null, "PostgreSQL is not installed.");
        return folder;
    }

    private Running Launch(string program, params string[] arguments)
    {
        string[] asUser = Environment.IsPrivilegedProcess ? ["setpriv", "--reuid", Nobody, "--regid", Nobody, "--clear-groups"] : [];
        string[] command = [.. _launcher, .. asUser, Path.Join(_programs, program), .. arguments];
        return new Running(command[0], command[1..], new Dictionary<string, string> { ["LC_ALL"] = "C" }, _folder.Root);
    }
}

using Certify.Core;
using Certify.Silo.Storage;
using Certify.Silo.Storage.PostgreSql;
using Npgsql;

namespace Certify.Tests.Cluster;

public sealed class PostgresUrlTests
{
    [Theory]
    [InlineData("postgresql://ann:secret@db.lab:6432/proofs", "db.lab", 6432, "ann", "secret", "proofs")]
    [InlineData("POSTGRES://ann@db/", "db", 5432, "ann", null, null)]
    [InlineData("postgresql://", "localhost", 5432, null, null, null)]
    [InlineData("postgresql://ann%40lab:a%2Fb%3F%25+;=#:@c@[::1]:1/my%20db", "::1", 1, "ann@lab", "a/b?%+;=#:@c", "my db")]
    [InlineData("postgresql:///proofs?host=/run/postgresql&port=7&user=ann&password=a%26b", "/run/postgresql", 7, "ann", "a&b", "proofs")]
    [InlineData("postgresql://%2Frun%2Fpostgresql/proofs", "/run/postgresql", 5432, null, null, "proofs")]
    public void A_url_reads_as_it_does_for_psql(string url, string host, int port, string? user, string? password, string? database)
    {
        var settings = new NpgsqlConnectionStringBuilder(PostgresUrl.Parse(url, _ => null).ConnectionString);
        Assert.Equal(
            (host, port, user, password, database),
            (settings.Host, settings.Port, settings.Username, settings.Password, settings.Database));
    }

    [Fact]
    public void Variables_fill_in_only_what_the_url_leaves_out()
    {
        var variables = new Dictionary<string, string> { ["PGHOST"] = "other", ["PGPASSWORD"] = "secret", ["PGSSLMODE"] = "verify-full" };
        var settings = PostgresUrl.Parse("postgresql://ann@db/proofs", variables.GetValueOrDefault);
        Assert.Equal(("db", "secret", SslMode.VerifyFull), (settings.Host, settings.Password, settings.SslMode));
    }

    [Theory]
    [InlineData("sslrootcert=system", SslMode.VerifyFull)]
    [InlineData("sslrootcert=ca.crt&sslmode=require", SslMode.VerifyCA)]
    [InlineData("sslmode=require", SslMode.Require)]
    public void Naming_an_authority_has_the_server_checked(string query, SslMode mode) =>
        Assert.Equal(mode, PostgresUrl.Parse($"postgresql://db?{query}", _ => null).SslMode);

    [Theory]
    [InlineData("postgresql://ann:123/secret@db/proofs", "%2F")]
    [InlineData("postgresql://ann:secret?secret@db/proofs", "%3F")]
    [InlineData("postgresql://ann:secret", "of the form")]
    [InlineData("postgresql://ann:secret%@db", "%25")]
    [InlineData("postgresql://ann:secret%00@db", "%00")]
    [InlineData("postgresql:///proofs?host=ann:secret", "colon")]
    [InlineData("postgresql://ann:secret@one,two/proofs", "one host")]
    [InlineData("postgresql://ann:secret@db:70000", "port from 1")]
    [InlineData("postgresql://db?password=a&secret=b", "sslmode")]
    [InlineData("postgresql://db?sslmode=secret", "verify-full")]
    [InlineData("Host=db;Password=secret", "postgresql://")]
    public void A_bad_url_is_refused_without_being_quoted(string url, string advice)
    {
        var message = Assert.Throws<InputException>(() => ClusterStorage.Parse(url)).Message;
        Assert.Contains(advice, message);
        Assert.DoesNotContain("secret", message);
    }

    [Theory]
    [InlineData("right after --storage", "list", "postgresql://ann:secret@127.0.0.1:1/proofs")]
    [InlineData("right after --storage", "list", "--cluster", "AccountName=a;AccountKey=secret")]
    [InlineData("--storage is unknown here", "plan", "--storage=postgresql://ann:secret@127.0.0.1:1/proofs")]
    [InlineData("after the command's name", "--storage", "postgresql://ann:secret@127.0.0.1:1/proofs", "list")]
    [InlineData("'…@127.0.0.1'", "list", "--storage", "postgresql://ann:my", "secret@127.0.0.1")]
    [InlineData("'password=…'", "list", "--storage", "host=127.0.0.1", "password=secret")]
    public void A_usage_error_does_not_quote_a_password(string advice, params string[] arguments)
    {
        var message = Cli.Run(arguments).Expect(2).Error;
        Assert.Contains(advice, message);
        Assert.DoesNotContain("secret", message);
    }
}

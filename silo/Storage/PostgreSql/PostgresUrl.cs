using System.Globalization;
using System.Text.RegularExpressions;
using Certify.Core;
using Npgsql;

namespace Certify.Silo.Storage.PostgreSql;

/// <summary>
/// Reads a URL as libpq and psql do. No message quotes any part of it: where a password lacks its escapes, it may be in any part.
/// </summary>
internal static partial class PostgresUrl
{
    private const string Form = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE";

    /// <summary>Each parameter, with libpq's variable for it. Npgsql reads ~/.pgpass itself.</summary>
    private static readonly Parameter[] s_parameters =
    [
        new("host", "PGHOST", SetHost),
        new("port", "PGPORT", (settings, text) => settings.Port = Number("port", text, ushort.MaxValue)),
        new("user", "PGUSER", (settings, text) => settings.Username = text),
        new("password", "PGPASSWORD", (settings, text) => settings.Password = text),
        new("passfile", "PGPASSFILE", (settings, text) => settings.Passfile = text),
        new("dbname", "PGDATABASE", (settings, text) => settings.Database = text),
        new("sslmode", "PGSSLMODE", (settings, text) => settings.SslMode = Choice<SslMode>("sslmode", text)),
        new("sslrootcert", "PGSSLROOTCERT", SetAuthority),
        new("sslcert", "PGSSLCERT", (settings, text) => settings.SslCertificate = text),
        new("sslkey", "PGSSLKEY", (settings, text) => settings.SslKey = text),
        new("sslpassword", null, (settings, text) => settings.SslPassword = text),
        new("channel_binding", "PGCHANNELBINDING", (settings, text) =>
            settings.ChannelBinding = Choice<ChannelBinding>("channel_binding", text)),
        new("gssencmode", "PGGSSENCMODE", (settings, text) => settings.GssEncryptionMode = Choice<GssEncryptionMode>("gssencmode", text)),
        new("connect_timeout", "PGCONNECT_TIMEOUT", (settings, text) => settings.Timeout = Number("connect_timeout", text, 1024)),
        new("application_name", "PGAPPNAME", (settings, text) => settings.ApplicationName = text),
        new("options", "PGOPTIONS", (settings, text) => settings.Options = text),
    ];

    public static bool Matches(string text) =>
        text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase)
        || text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase);

    /// <param name="variable">Looks up an environment variable, for what the URL leaves out.</param>
    public static NpgsqlConnectionStringBuilder Parse(string url, Func<string, string?> variable)
    {
        var given = Split(url);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = "localhost",
            ApplicationName = "certify",
            Timeout = 10,

            // Left to try, Npgsql complains on standard error wherever Kerberos is not installed.
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        foreach (var (name, variableName, apply) in s_parameters)
        {
            var text = given.GetValueOrDefault(name) ?? (variableName is null ? null : variable(variableName));
            if (!string.IsNullOrEmpty(text))
            {
                apply(settings, text);
            }
        }

        return settings;
    }

    private static Dictionary<string, string> Split(string url)
    {
        var parts = Parts().Match(url);
        if (!parts.Success)
        {
            throw Bad($"is not of the form {Form}, with one host. In a password, write @ / ? as %40 %2F %3F");
        }

        string[] fields = ["user", "password", "host", "port", "dbname"];
        var given = fields.Where(name => parts.Groups[name].Length > 0)
            .ToDictionary(name => name, name => Decode(parts.Groups[name].Value));
        foreach (var pair in parts.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (pair.Split('=', 2) is not [var name, var value] || !Array.Exists(s_parameters, known => known.Name == name))
            {
                var names = string.Join(", ", s_parameters.Select(known => known.Name));
                throw Bad($"has a parameter that is not NAME=VALUE with one of {names}");
            }

            given[name] = Decode(value);
        }

        return given;
    }

    private static string Decode(string part) =>
        BadPercent().IsMatch(part) ? throw Bad("has a % that starts no escape, or %00. Write a % as %25") : Uri.UnescapeDataString(part);

    private static void SetHost(NpgsqlConnectionStringBuilder settings, string text) =>
        settings.Host = text.Count(':') == 1 && !Path.IsPathRooted(text) ? throw Bad("has a colon in its host. Give the port by itself")
            : text.Contains(',') ? throw Bad("names several hosts. Give the one name that leads to the primary")
            : text;

    /// <summary>Naming an authority asks for the server's certificate to be checked.</summary>
    private static void SetAuthority(NpgsqlConnectionStringBuilder settings, string text)
    {
        if (text == "system")
        {
            settings.SslMode = SslMode.VerifyFull;
            return;
        }

        settings.RootCertificate = text;
        if (settings.SslMode == SslMode.Require)
        {
            settings.SslMode = SslMode.VerifyCA;
        }
    }

    private static int Number(string name, string text, int most) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number >= 1 && number <= most
            ? number
            : throw Bad($"needs a {name} from 1 to {most}");

    private static T Choice<T>(string name, string text)
        where T : struct, Enum
    {
        var choices = Enum.GetValues<T>().ToDictionary(choice => $"{choice}".ToLowerInvariant().Replace("verify", "verify-"));
        return choices.TryGetValue(text.ToLowerInvariant(), out var chosen)
            ? chosen
            : throw Bad($"needs a {name} of {string.Join(", ", choices.Keys)}");
    }

    private static InputException Bad(string problem) => new($"The PostgreSQL URL of --storage {problem}.");

    // An @ past the host is refused: it is what a / or ? in a password leaves there, with the password's start taken for the host.
    [GeneratedRegex(
        """
        \A postgres(ql)?://
        ((?<user>[^:/?]*) (:(?<password>[^/?]*))? @)?
        (\[(?<host>[0-9a-f:.]+)\] | (?<host>[\w.%-]*)) (:(?<port>[0-9]*))?
        (/(?<dbname>[^?@]*))? (\?(?<query>[^@]*))? \z
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex Parts();

    [GeneratedRegex("%(?![0-9A-Fa-f]{2})|%00")]
    private static partial Regex BadPercent();

    private sealed record Parameter(string Name, string? Variable, Action<NpgsqlConnectionStringBuilder, string> Apply);
}

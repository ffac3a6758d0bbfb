using System.Net;
using System.Security.Cryptography;
using Certify.Silo;

namespace Certify.Tests.Support;

/// <summary>Azure Storage's emulator on loopback, with an account and a key of its own.</summary>
internal sealed class Azurite : ITestStorage
{
    private const string Account = "certifytests";

    private static readonly Lazy<Azurite> s_shared = new(() =>
    {
        var shared = new Azurite("--inMemoryPersistence");
        AppDomain.CurrentDomain.ProcessExit += (_, _) => shared.Dispose();
        return shared;
    });

    private readonly string _program = NodePackages.File("azurite/dist/src/azurite.js");
    private readonly TempFolder _folder = new();
    private readonly int _blobPort = Ports.Free(IPAddress.Loopback);
    private readonly int _tablePort = Ports.Free(IPAddress.Loopback);
    private readonly string[] _flags;
    private Running _process;

    public Azurite(params string[] flags)
    {
        _flags = flags;
        Start();
    }

    /// <summary>One for all the tests that leave it running. Each uses a cluster id of its own.</summary>
    public static Azurite Shared => s_shared.Value;

    /// <summary>Base64 without the characters that JSON or a URL would escape, so that a search for it finds any leak.</summary>
    public string Key { get; } = RandomNumberGenerator.GetHexString(88);

    public string Secret => Key[..20];

    public string Endpoints => $"BlobEndpoint={Url(_blobPort)};TableEndpoint={Url(_tablePort)}";

    public string ConnectionString => $"AccountName={Account};AccountKey={Key};{Endpoints}";

    public void Start()
    {
        string[] arguments =
        [
            _program, "--silent", "--skipApiVersionCheck", "--disableTelemetry",
            "--blobHost", "127.0.0.1", "--blobPort", $"{_blobPort}", "--tableHost", "127.0.0.1", "--tablePort", $"{_tablePort}",
            "--queueHost", "127.0.0.1", "--queuePort", "0", .. _flags,
        ];
        var accounts = new Dictionary<string, string> { ["AZURITE_ACCOUNTS"] = $"{Account}:{Key}" };
        _process = new Running(Prerequisite.Program("node"), arguments, accounts, _folder.Root);
        _process.Until(() => _process.Output.Contains("Table service is successfully listening", StringComparison.Ordinal));
    }

    /// <summary>Lets it save its data first: unlike the real service, it keeps the last few seconds in memory.</summary>
    public void Stop()
    {
        _process.Signal("INT");
        _process.Wait();
        _process.Dispose();
        _process = null;
    }

    public void Dispose()
    {
        _process?.Dispose();
        _folder.Dispose();
    }

    private string Url(int port) => $"{(_flags.Contains("--cert") ? "https" : "http")}://127.0.0.1:{port}/{Account}";
}

/// <summary>What <c>npm install</c> has put in <c>tests/tools</c>.</summary>
internal static class NodePackages
{
    public static string File(string relative)
    {
        var path = Paths.InRepository($"tests/tools/node_modules/{relative}");
        Prerequisite.Require(Path.Exists(path), $"{relative.Split('/')[0]} is not installed. Run `npm install --prefix tests/tools`.");
        return path;
    }
}

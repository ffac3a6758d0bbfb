using System.Net;
using System.Net.Sockets;
using Certify.Silo;

namespace Certify.Tests.Cluster;

public sealed class LocalClusterTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void One_command_brings_up_PostgreSQL_and_two_silos_and_an_interrupt_leaves_nothing()
    {
        Postgres.FindPrograms();
        using var chmod = new Running("chmod", ["755", _folder.Root]);
        chmod.Wait().Expect();
        using var script = Start(new() { ["TMPDIR"] = _folder.Root });
        script.Until(() => script.Output.Length > 0);
        var storage = new Uri(script.Output.Split('\'')[1]);

        using var shell = new Running("bash", ["-c", $"{script.Output}certify status 0123 --timeout 240"]);
        Assert.Contains("has no sweep 0123", shell.Wait().Expect(2).Error);
        script.Signal("TERM");

        Assert.Contains("silo 2: http://127.0.0.1:", script.Wait().Expect(130).Error);
        Assert.Equal("postgresql", storage.Scheme);
        Assert.Throws<SocketException>(() => new TcpClient(storage.Host, storage.Port).Dispose());
        Assert.Empty(Directory.GetDirectories(_folder.Root, "tmp.*"));
    }

    [Fact]
    public void Azurites_ports_choose_Azurite()
    {
        Prerequisite.Program("node");
        NodePackages.File("azurite");
        var variables = new Dictionary<string, string>
        {
            ["SILOS"] = "1",
            ["BLOB_PORT"] = $"{Ports.Free(IPAddress.Loopback)}",
            ["TABLE_PORT"] = $"{Ports.Free(IPAddress.Loopback)}",
        };
        using var script = Start(variables, "sh", "-c", "printenv CERTIFY_STORAGE; certify status 0123 --timeout 240");

        var (_, output, error) = script.Wait().Expect(2);
        Assert.Contains($"BlobEndpoint=http://127.0.0.1:{variables["BLOB_PORT"]}/", output);
        Assert.Contains("has no sweep 0123", error);
    }

    [Fact]
    public void Where_PostgreSQL_is_missing_it_says_how_to_get_it()
    {
        using var script = Start(new() { ["PG_BIN"] = _folder.Root });
        Assert.Matches("(?s)was not found.*apt install postgresql.*STORAGE=azurite", script.Wait().Expect(1).Error);
    }

    private static Running Start(Dictionary<string, string> variables, params string[] command) => new(
        Prerequisite.Program("bash"), [Paths.InRepository("examples/local-cluster.sh"), .. command],
        new Dictionary<string, string>(variables) { ["CERTIFY"] = Cli.Program });
}

using System.Security.Cryptography.X509Certificates;

namespace Certify.Tests.Cluster;

public sealed class TlsCommandTests
{
    [Fact]
    public async Task The_folder_admits_its_holders_alone_and_is_never_overwritten()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        var ours = cluster.Folder["new/ours"];
        Cli.Run("tls", ours, "--days", "30").Expect();
        Cli.Run("tls", cluster.Folder["theirs"]).Expect();

        var files = Directory.GetFiles(ours).ToDictionary(Path.GetFileName, File.ReadAllText);
        Assert.Equal(["ca.crt", "tls.crt", "tls.key"], files.Keys.Order());
        Assert.Equal(["tls.key"], files.Keys.Where(name => files[name].Contains("PRIVATE KEY", StringComparison.Ordinal)));
        using var member = X509Certificate2.CreateFromPem(files["tls.crt"]);
        Assert.InRange((member.NotAfter - DateTime.Now).TotalDays, 29.9, 30.1);
        Assert.False(member.Extensions.OfType<X509BasicConstraintsExtension>().Single().CertificateAuthority);
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Path.Join(ours, "tls.key")));
        }

        Assert.Contains("Nothing was changed", Cli.Run("tls", ours).Expect(2).Error);
        Assert.Equal(files, Directory.GetFiles(ours).ToDictionary(Path.GetFileName, File.ReadAllText));

        var options = new SimulatedOptions();
        await using var silo = new SimulatedSilo(cluster.Address(ours), workers: 1);
        await using var client = await cluster.ConnectAsync(ours);
        await (await SimulatedSilo.StartAsync(client, silo.Method.Plan(options))).ExpectAsync(options);

        // The stranger trusts the silo, so that it is the silo that refuses.
        File.AppendAllText(cluster.Folder["theirs/ca.crt"], files["ca.crt"]);
        Assert.Contains("same authority", cluster.Run("list", "--tls", cluster.Folder["theirs"], "--timeout", "4").Expect(1).Error);
    }
}

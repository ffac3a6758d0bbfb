using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Identity;
using Certify.Core;
using Certify.Grains.Storage;
using Certify.Grains.Workers;
using Certify.Silo.Cluster;
using Certify.Silo.Storage;
using Certify.Silo.Storage.AzureStorage;
using Microsoft.Identity.Client;

namespace Certify.Tests.Cluster;

public sealed class SecurityTests
{
    [Fact]
    public async Task Only_a_client_with_a_certificate_from_the_clusters_authority_can_submit()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        var (ours, theirs, options) = (new Authority(), new Authority(), new SimulatedOptions());
        await using var silo = new SimulatedSilo(cluster.Address(ours.Issue(cluster.Folder["silo"], server: true)), workers: 1);
        await using var member = await cluster.ConnectAsync(ours.Issue(cluster.Folder["member"], server: false));
        await (await SimulatedSilo.StartAsync(member, silo.Method.Plan(options))).ExpectAsync(options);

        // The stranger trusts the silo, so that it is the silo that refuses.
        string[] strangers = [null, theirs.Issue(cluster.Folder["stranger"], server: false, alsoTrusted: ours)];
        await Task.WhenAll(strangers.Select(async tls =>
        {
            var refusal = await Assert.ThrowsAsync<IOException>(
                () => ClusterConnection.OpenAsync(cluster.Address(tls), TimeSpan.FromSeconds(4), default));
            Assert.Contains("--tls", refusal.Message);
        }));

        File.WriteAllText(cluster.Folder["stranger/ca.crt"], ours.Pem);
        Assert.Contains(
            "not signed by the authority", Assert.Throws<InputException>(() => new MutualTls(cluster.Folder["stranger"])).Message);
        Assert.Contains("tls.crt, tls.key, ca.crt", Assert.Throws<InputException>(() => new MutualTls(cluster.Folder["absent"])).Message);
    }

    /// <summary>Only the settings are checked here; no socket is opened.</summary>
    [Fact]
    public void An_address_beyond_loopback_needs_tls_or_the_users_word()
    {
        using var folder = new TempFolder();
        var storage = StorageAccount.Parse("UseDevelopmentStorage=true");
        var local = new SiloSettings(new ClusterAddress(storage, "default"), new WorkerLayout([], 1));
        var open = local with { Address = IPAddress.Parse("192.0.2.1") };

        Assert.Equal(IPAddress.Loopback, local.Address);
        Assert.Contains("--insecure", Assert.Throws<InputException>(open.Check).Message);
        (open with { Insecure = true }).Check();
        (open with { Cluster = new ClusterAddress(storage, "default", new MutualTls(new Authority().Issue(folder.Root, server: true))) })
            .Check();
    }

    [Theory]
    [InlineData("AccountName=lab;AccountKey=secret!", false)]
    [InlineData("AccountKey=secret", false)]
    [InlineData("https://lab.blob.example?sig=secret", false)]
    [InlineData("AccountName=lab;AccountKey=secret", true)]
    [InlineData("BlobEndpoint=http://127.0.0.1/secret;TableEndpoint=http://127.0.0.1/secret", true)]
    public void A_bad_storage_setting_is_refused_without_being_quoted(string text, bool identity)
    {
        var message = Assert.Throws<InputException>(() => StorageAccount.Parse(text, identity ? new StandIn() : null)).Message;
        Assert.Contains("--managed-identity", message);
        Assert.DoesNotContain("secret", message);
    }

    [Fact]
    public async Task A_cluster_runs_on_service_urls_with_a_stand_in_for_the_managed_identity()
    {
        using var folder = new TempFolder();
        new Authority().Issue(folder.Root, server: true);
        using var azurite =
            new Azurite("--inMemoryPersistence", "--oauth", "basic", "--cert", folder["tls.crt"], "--key", folder["tls.key"]);
        using var expected = X509CertificateLoader.LoadCertificateFromFile(folder["tls.crt"]);
        using var transport = new HttpClientTransport(new SocketsHttpHandler
        {
            UseProxy = false,
            SslOptions = { RemoteCertificateValidationCallback = (_, certificate, _, _) => expected.Equals(certificate) },
        });
        var (credential, options) = (new StandIn(), new SimulatedOptions());
        var address = new ClusterAddress(StorageAccount.Parse(azurite.Endpoints, credential, transport), "identity");

        await using var silo = new SimulatedSilo(address, workers: 1);
        await using var connection = await ClusterConnection.OpenAsync(address, TimeSpan.FromMinutes(4), default);
        await (await SimulatedSilo.StartAsync(connection, silo.Method.Plan(options))).ExpectAsync(options);
        Assert.Equal(["https://storage.azure.com/.default"], credential.Scopes.Distinct());
    }

    /// <summary>No request is sent, since none gets a token.</summary>
    [Theory]
    [InlineData(400, typeof(StoreException))]
    [InlineData(503, typeof(TimeoutException))]
    public async Task A_refused_credential_ends_the_call_and_an_outage_is_waited_out_each_with_its_reason(int status, Type ending)
    {
        var answer = new MsalServiceException("invalid_client", "AADSTS700213: No matching federated identity record found.", status);
        var credential = new Failing(new AuthenticationFailedException("Authentication failed.", answer));
        var storage = StorageAccount.Parse("BlobEndpoint=https://127.0.0.1:1/lab;TableEndpoint=https://127.0.0.1:1/lab", credential);
        var store = storage.Open("default", new StorageCalls(storage) { Waiting = (reason, _) => throw new TimeoutException(reason) });

        Assert.Contains("AADSTS700213", (await Assert.ThrowsAsync(ending, () => store.CreateAsync(default))).Message);
    }

    private sealed class Failing(Exception failure) : TokenCredential
    {
        public override AccessToken GetToken(TokenRequestContext requestContext, CancellationToken cancellationToken) => throw failure;

        public override ValueTask<AccessToken> GetTokenAsync(TokenRequestContext requestContext, CancellationToken cancellationToken) =>
            throw failure;
    }

    /// <summary>Gives unsigned tokens, whose claims are all that Azurite checks.</summary>
    private sealed class StandIn : TokenCredential
    {
        public ConcurrentBag<string> Scopes { get; } = [];

        public override AccessToken GetToken(TokenRequestContext requestContext, CancellationToken cancellationToken)
        {
            Array.ForEach(requestContext.Scopes, Scopes.Add);
            var now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
            var (aud, iss) = ("https://storage.azure.com", "https://sts.windows.net/test/");
            var claims = new { aud, iss, iat = now - 60, nbf = now - 60, exp = now + 3600 };
            return new AccessToken($"{Encode(new { alg = "none", typ = "JWT" })}.{Encode(claims)}.", DateTimeOffset.UtcNow.AddHours(1));
        }

        public override ValueTask<AccessToken> GetTokenAsync(TokenRequestContext requestContext, CancellationToken cancellationToken) =>
            new(GetToken(requestContext, cancellationToken));

        private static string Encode(object part) => Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(part));
    }
}

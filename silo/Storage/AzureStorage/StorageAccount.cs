using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;
using Certify.Core;
using Certify.Grains.Storage;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Certify.Silo.Storage.AzureStorage;

/// <summary>An Azure Storage account: membership and reminders in tables, and all else in a blob container for each cluster.</summary>
internal sealed partial class StorageAccount : ClusterStorage
{
    private readonly BlobServiceClient _blobs;
    private readonly TableServiceClient _tables;

    private StorageAccount(BlobServiceClient blobs, TableServiceClient tables)
    {
        _blobs = blobs;
        _tables = tables;
    }

    public override string Host => _blobs.Uri.IdnHost;

    public override string Location => _blobs.Uri.Authority;

    /// <summary>
    /// The identity of the pod or the machine. Its first use calls the cloud, so it is made only when the user asks for it.
    /// </summary>
    public static TokenCredential ManagedIdentity() =>
        Environment.GetEnvironmentVariable("AZURE_FEDERATED_TOKEN_FILE") is { Length: > 0 } ? new WorkloadIdentityCredential()
        : Environment.GetEnvironmentVariable("AZURE_CLIENT_ID") is { Length: > 0 } client
            ? new ManagedIdentityCredential(ManagedIdentityId.FromUserAssignedClientId(client))
            : new ManagedIdentityCredential(ManagedIdentityId.SystemAssigned);

    /// <param name="text">
    /// A connection string; or, with a credential, <c>BlobEndpoint=URL;TableEndpoint=URL</c> or the blob service's URL.
    /// </param>
    public static StorageAccount Parse(string text, TokenCredential? credential = null, HttpPipelineTransport? transport = null)
    {
        var blobOptions = new BlobClientOptions();
        var tableOptions = new TableClientOptions();

        // StorageCalls does the retrying for blobs, without limit.
        blobOptions.Retry.MaxRetries = 0;
        blobOptions.Retry.NetworkTimeout = TimeSpan.FromSeconds(60);
        tableOptions.Retry.MaxDelay = TimeSpan.FromSeconds(2);
        tableOptions.Retry.NetworkTimeout = TimeSpan.FromSeconds(15);
        if (transport is not null)
        {
            blobOptions.Transport = transport;
            tableOptions.Transport = transport;
        }

        try
        {
            if (credential is null)
            {
                return new StorageAccount(new BlobServiceClient(text, blobOptions), new TableServiceClient(text, tableOptions));
            }

            var (blobs, tables) = ServiceUrls(text);
            return new StorageAccount(
                new BlobServiceClient(blobs, credential, blobOptions), new TableServiceClient(tables, credential, tableOptions));
        }
        catch (Exception failure) when (failure is FormatException or ArgumentException or InvalidOperationException)
        {
            throw new InputException(credential is null
                ? "--storage is neither a URL like postgresql://USER:PASSWORD@HOST/DATABASE, nor an Azure connection string with a blob "
                    + "and a table service. For Azure, copy one from the account's access keys, use UseDevelopmentStorage=true for "
                    + "Azurite, or give service URLs and add --managed-identity."
                : "With --managed-identity, --storage must be BlobEndpoint=https://…;TableEndpoint=https://… and hold no key.");
        }
    }

    public override IClusterStore Open(string cluster, StorageCalls calls) =>
        new BlobStore(_blobs.GetBlobContainerClient(ContainerOf(cluster)), calls);

    public override void Configure(ISiloBuilder silo, string cluster) => silo
        .UseAzureStorageClustering(options => options.TableServiceClient = _tables)
        .UseAzureTableReminderService(options => options.TableServiceClient = _tables)
        .AddAzureBlobGrainStorage(ProviderName, (OptionsBuilder<AzureBlobStorageOptions> builder) =>
            builder.Configure<RecordFormat>((options, format) =>
            {
                options.BlobServiceClient = _blobs;
                options.ContainerName = ContainerOf(cluster);
                options.GrainStorageSerializer = format;
                options.DeleteStateOnClear = true;
            }));

    public override void Configure(IClientBuilder client) =>
        client.UseAzureStorageClustering(options => options.TableServiceClient = _tables);

    public override StorageFault? Diagnose(Exception failure) => AzureFaults.Diagnose(failure);

    /// <summary>Container names allow less than ids do, so an id that is not a plain one goes by its hash.</summary>
    private static string ContainerOf(string cluster) =>
        "certify-" + (PlainId().IsMatch(cluster)
            ? cluster
            : Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(cluster)))[..32]);

    [GeneratedRegex(@"\A[a-z0-9]+(-[a-z0-9]+)*\z")]
    private static partial Regex PlainId();

    private static (Uri Blobs, Uri Tables) ServiceUrls(string text)
    {
        if (text.StartsWith("https://", StringComparison.OrdinalIgnoreCase) && text.Contains(".blob.", StringComparison.Ordinal))
        {
            return (new Uri(text), new Uri(text.Replace(".blob.", ".table.", StringComparison.Ordinal)));
        }

        var parts = text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return parts.Length == 2 ? (Url("BlobEndpoint="), Url("TableEndpoint=")) : throw new FormatException();

        Uri Url(string key) =>
            new(parts.Single(part => part.StartsWith(key + "https://", StringComparison.OrdinalIgnoreCase))[key.Length..]);
    }
}

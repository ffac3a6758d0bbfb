using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;
using Certify.Core;

namespace Certify.Silo.Storage;

/// <summary>
/// The two services of an Azure Storage account. No message made here quotes the text that named them, which may hold a key.
/// </summary>
internal sealed class StorageAccount
{
    private StorageAccount(BlobServiceClient blobs, TableServiceClient tables)
    {
        Blobs = blobs;
        Tables = tables;
    }

    public BlobServiceClient Blobs { get; }

    public TableServiceClient Tables { get; }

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
        text = text.Trim().Trim('"', '\'');
        var blobOptions = new BlobClientOptions();
        var tableOptions = new TableClientOptions();

        // The blob store does its own retrying, without limit.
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
                ? "--storage is not a connection string with a blob and a table service. Copy one from the account's access keys, use "
                    + "UseDevelopmentStorage=true for Azurite, or give service URLs and add --managed-identity."
                : "With --managed-identity, --storage must be BlobEndpoint=https://…;TableEndpoint=https://… and hold no key.");
        }
    }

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

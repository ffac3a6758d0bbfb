using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Certify.Grains.Storage;

namespace Certify.Silo.Storage.AzureStorage;

/// <summary>A cluster's container: a blob a file, and beside them the blobs of Orleans' provider.</summary>
internal sealed class BlobStore(BlobContainerClient container, StorageCalls calls) : IClusterStore
{
    public Task CreateAsync(CancellationToken cancellation) =>
        calls.RunAsync("write", () => container.CreateIfNotExistsAsync(cancellationToken: cancellation), cancellation);

    public async Task<bool> ExistsAsync(CancellationToken cancellation) =>
        await calls.RunAsync("read", () => container.ExistsAsync(cancellation), cancellation);

    public Task<byte[]?> ReadAsync(string key, CancellationToken cancellation) => calls.RunAsync(
        "read",
        async () =>
        {
            try
            {
                var blob = await container.GetBlobClient(key).DownloadContentAsync(cancellation).ConfigureAwait(false);
                return blob.Value.Content.ToArray();
            }
            catch (RequestFailedException missing) when (missing.ErrorCode == BlobErrorCode.BlobNotFound)
            {
                return null;
            }
        },
        cancellation);

    public Task WriteAsync(string key, byte[] content, CancellationToken cancellation) => calls.RunAsync(
        "write", () => container.GetBlobClient(key).UploadAsync(new BinaryData(content), overwrite: true, cancellation), cancellation);

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        calls.RunAsync("delete", () => container.DeleteBlobIfExistsAsync(key, cancellationToken: cancellation), cancellation);

    public Task<IReadOnlyList<string>> ListAsync(string prefix, CancellationToken cancellation) => calls.RunAsync<IReadOnlyList<string>>(
        "list",
        async () => await container.GetBlobsAsync(BlobTraits.None, BlobStates.None, prefix, cancellation).Select(blob => blob.Name)
            .ToListAsync(cancellation),
        cancellation);

    /// <summary>Orleans names a state's blob NAME-TYPE/KEY.json.</summary>
    public Task ClearStateAsync(string stateName, GrainId grain, CancellationToken cancellation) =>
        DeleteAsync($"{stateName}-{grain}.json", cancellation);

    public Task ClearStatesAsync(string stateName, GrainId prefix, CancellationToken cancellation) =>
        this.DeleteAllAsync($"{stateName}-{prefix}", cancellation);
}

using System.Diagnostics;
using Azure;
using Azure.Identity;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Certify.Grains.Storage;

namespace Certify.Silo.Storage;

/// <summary>The store of a cluster: a blob a key, in one container. A blob's ETag is its version.</summary>
internal sealed class BlobStore(BlobContainerClient container) : IStore
{
    /// <summary>Told of each call's kind and time.</summary>
    public Action<string, TimeSpan>? Called { get; init; }

    /// <summary>
    /// Told why a call will be made again, in words without secrets, and for how long it has been failing. It may throw to give up.
    /// </summary>
    public Action<string, TimeSpan>? Waiting { get; init; }

    public Task CreateAsync(CancellationToken cancellation) =>
        CallAsync("write", () => container.CreateIfNotExistsAsync(cancellationToken: cancellation), cancellation);

    public async Task<bool> ExistsAsync(CancellationToken cancellation) =>
        await CallAsync("read", () => container.ExistsAsync(cancellation), cancellation);

    public Task<Stored?> ReadAsync(string key, CancellationToken cancellation) => CallAsync(
        "read",
        async () =>
        {
            try
            {
                var blob = (await container.GetBlobClient(key).DownloadContentAsync(cancellation).ConfigureAwait(false)).Value;
                return new Stored(blob.Content.ToArray(), blob.Details.ETag.ToString("H"));
            }
            catch (RequestFailedException missing) when (missing.ErrorCode == BlobErrorCode.BlobNotFound)
            {
                return null;
            }
        },
        cancellation);

    public Task WriteAsync(string key, byte[] content, CancellationToken cancellation) =>
        CallAsync(
            "write", () => container.GetBlobClient(key).UploadAsync(new BinaryData(content), overwrite: true, cancellation), cancellation);

    public Task<string?> ReplaceAsync(string key, byte[] content, string? version, CancellationToken cancellation) => CallAsync(
        "write",
        async () =>
        {
            var condition = version is null ? new BlobRequestConditions { IfNoneMatch = ETag.All } : new() { IfMatch = new ETag(version) };
            try
            {
                var upload = container.GetBlobClient(key)
                    .UploadAsync(new BinaryData(content), new BlobUploadOptions { Conditions = condition }, cancellation);
                return (await upload.ConfigureAwait(false)).Value.ETag.ToString("H");
            }
            catch (RequestFailedException late)
                when (late.ErrorCode == BlobErrorCode.ConditionNotMet || late.ErrorCode == BlobErrorCode.BlobAlreadyExists)
            {
                return null;
            }
        },
        cancellation);

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        CallAsync("delete", () => container.DeleteBlobIfExistsAsync(key, cancellationToken: cancellation), cancellation);

    public Task<IReadOnlyList<string>> ListAsync(string prefix, CancellationToken cancellation) => CallAsync<IReadOnlyList<string>>(
        "list",
        async () => await container.GetBlobsAsync(BlobTraits.None, BlobStates.None, prefix, cancellation).Select(blob => blob.Name)
            .ToListAsync(cancellation),
        cancellation);

    /// <summary>
    /// Why a call failed, if time may cure it. Two plain writes of one large blob can also trip over each other's blocks.
    /// </summary>
    private static string? Passing(Exception failure) => failure switch
    {
        RequestFailedException { Status: 408 or 429 or >= 500 } or RequestFailedException { ErrorCode: "InvalidBlockList" } =>
            $"status {((RequestFailedException)failure).Status}",
        RequestFailedException { Status: > 0 } => null,
        AuthenticationFailedException => "no token from the managed identity",
        RequestFailedException or IOException or HttpRequestException or OperationCanceledException or AggregateException => "no answer",
        _ => null,
    };

    private async Task<T> CallAsync<T>(string operation, Func<Task<T>> call, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        for (var pause = 100; ; pause = Math.Min(2 * pause, 2000))
        {
            try
            {
                // The SDK's own work stays off the grain's scheduler.
                var result = await Task.Run(call, cancellation).ConfigureAwait(false);
                Called?.Invoke(operation, Stopwatch.GetElapsedTime(start));
                return result;
            }
            catch (Exception failure) when (!cancellation.IsCancellationRequested && Passing(failure) is { } reason)
            {
                Waiting?.Invoke(reason, Stopwatch.GetElapsedTime(start));
                await Task.Delay(pause, cancellation).ConfigureAwait(false);
            }
            catch (RequestFailedException refusal)
            {
                cancellation.ThrowIfCancellationRequested();
                throw new StoreException(
                    $"Storage at {container.Uri.Authority} refused to {operation} in the container {container.Name} "
                    + $"({refusal.Status} {refusal.ErrorCode}). Check --storage and its permissions."
                    + (refusal.ErrorCode == "InvalidHeaderValue" ? " Azurite needs --skipApiVersionCheck." : ""));
            }
        }
    }
}

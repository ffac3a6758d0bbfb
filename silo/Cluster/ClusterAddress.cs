using System.Text.RegularExpressions;
using Azure.Storage.Blobs;
using Certify.Core;
using Certify.Silo.Storage;
using Orleans.Configuration;

namespace Certify.Silo.Cluster;

/// <summary>What silos and clients must agree on in order to meet.</summary>
internal sealed partial class ClusterAddress(StorageAccount storage, string id, MutualTls? tls = null)
{
    public const string DefaultId = "default";

    public StorageAccount Storage => storage;

    public string Id { get; } = ValidId().IsMatch(id)
        ? id
        : throw new InputException(
            $"--cluster {id} must be up to 50 letters, digits, dots, dashes or underscores, and start with a letter or digit.");

    public MutualTls? Tls => tls;

    /// <summary>Container names allow less than ids do, so an id that is not a plain one goes by its hash.</summary>
    public BlobContainerClient Container => storage.Blobs.GetBlobContainerClient("certify-" + (PlainId().IsMatch(Id) ? Id
        : Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(Id)))[..32]));

    public void Configure(ClusterOptions options)
    {
        options.ClusterId = Id;
        options.ServiceId = Id;
    }

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,49}\z")]
    private static partial Regex ValidId();

    [GeneratedRegex(@"\A[a-z0-9]+(-[a-z0-9]+)*\z")]
    private static partial Regex PlainId();
}

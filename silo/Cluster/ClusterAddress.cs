using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Silo.Storage;
using Orleans.Configuration;

namespace Certify.Silo.Cluster;

/// <summary>What silos and clients must agree on in order to meet.</summary>
internal sealed partial class ClusterAddress(ClusterStorage storage, string id, MutualTls? tls = null)
{
    public const string DefaultId = "default";

    public ClusterStorage Storage => storage;

    public string Id { get; } = ValidId().IsMatch(id)
        ? id
        : throw new InputException(
            $"--cluster {id} must be up to 50 letters, digits, dots, dashes or underscores, and start with a letter or digit.");

    public MutualTls? Tls => tls;

    public void Configure(ClusterOptions options)
    {
        options.ClusterId = Id;
        options.ServiceId = Id;
    }

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,49}\z")]
    private static partial Regex ValidId();
}

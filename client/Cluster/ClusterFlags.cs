using System.CommandLine;
using Certify.Core;
using Certify.Silo.Cluster;
using Certify.Silo.Storage;

namespace Certify.Client.Cluster;

/// <summary>The flags that say which cluster is meant, and how to be let in.</summary>
internal sealed class ClusterFlags
{
    private readonly Option<string?> _storage = new("--storage")
    {
        Description = "A postgresql:// URL, or an Azure Storage connection string. CERTIFY_STORAGE keeps it out of the process list.",
        HelpName = "CONN",
    };

    private readonly Option<string> _cluster = new("--cluster")
    {
        Description = "The cluster's name. Several can share one storage.",
        HelpName = "ID",
        DefaultValueFactory = _ => ClusterAddress.DefaultId,
    };

    private readonly Option<bool> _managedIdentity = new("--managed-identity")
    {
        Description = "Signs in to Azure as this pod or machine. --storage then holds BlobEndpoint=URL;TableEndpoint=URL.",
    };

    private readonly Option<string?> _tls = new("--tls")
    {
        Description = "Turns on mutual TLS, with tls.crt, tls.key and ca.crt from this folder.",
        HelpName = "DIR",
    };

    private readonly Option<int> _timeout = new("--timeout")
    {
        Description = "For how long to wait for storage or a silo to answer.",
        HelpName = "SECONDS",
        DefaultValueFactory = _ => 45,
    };

    /// <param name="connects">The command is a client, and not a silo, which waits without limit.</param>
    public ClusterFlags(Command command, bool connects = true)
    {
        command.Add(_storage);
        command.Add(_cluster);
        command.Add(_managedIdentity);
        command.Add(_tls);
        if (connects)
        {
            command.Add(_timeout);
        }
    }

    public ClusterAddress Read(ParseResult parsed)
    {
        var storage = parsed.GetValue(_storage) ?? throw new InputException(
            "Give --storage or set CERTIFY_STORAGE: postgresql://USER:PASSWORD@HOST/DATABASE, or an Azure Storage connection string.");
        return new ClusterAddress(
            ClusterStorage.Parse(storage, parsed.GetValue(_managedIdentity)),
            parsed.GetRequiredValue(_cluster),
            parsed.GetValue(_tls) is { } folder ? new MutualTls(folder) : null);
    }

    public Task<ClusterConnection> ConnectAsync(ParseResult parsed, CancellationToken cancellation) =>
        parsed.GetValue(_timeout) is var seconds && seconds is >= 1 and <= 86_400
            ? ClusterConnection.OpenAsync(Read(parsed), TimeSpan.FromSeconds(seconds), cancellation)
            : throw new InputException($"--timeout {seconds} must be from 1 to 86400 seconds.");
}

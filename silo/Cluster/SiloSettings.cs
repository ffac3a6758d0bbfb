using System.Net;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Grains;
using Certify.Grains.Workers;
using Certify.Methods;
using Microsoft.Extensions.Logging;

namespace Certify.Silo.Cluster;

/// <summary>One silo's place in a cluster. A port of 0 means any free one: the membership table tells the others which.</summary>
internal sealed record SiloSettings(ClusterAddress Cluster, WorkerLayout Workers)
{
    public static string DefaultCache { get; } = Path.Join(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
        "certify",
        "cache");

    public IPAddress Address { get; init; } = IPAddress.Loopback;

    public int Port { get; init; }

    public int GatewayPort { get; init; }

    public int HttpPort { get; init; }

    public string? Name { get; init; }

    /// <summary>Accepts that anyone who can reach <see cref="Address"/> can run code here.</summary>
    public bool Insecure { get; init; }

    public IReadOnlyDictionary<string, string> DataRoots { get; init; } = new Dictionary<string, string>();

    /// <summary>Where uploaded files are kept. Silos may share it.</summary>
    public string Cache { get; init; } = DefaultCache;

    /// <summary>The time without work after which the silo leaves; null for never.</summary>
    public TimeSpan? IdleExit { get; init; }

    public LogLevel LogLevel { get; init; } = LogLevel.Information;

    public MethodCatalog Catalog { get; init; } = BuiltInMethods.Catalog;

    public GrainOptions Grains { get; init; } = new() { Clustered = true };

    /// <exception cref="InputException">The silo would be unreachable, or open to strangers.</exception>
    public void Check()
    {
        if (Address.Equals(IPAddress.Any) || Address.Equals(IPAddress.IPv6Any))
        {
            throw new InputException(
                $"--address {Address} does not tell other silos where this one is. Give one of this machine's own addresses, or auto.");
        }

        if (!IPAddress.IsLoopback(Address) && Cluster.Tls is null && !Insecure)
        {
            throw new InputException(
                $"--address {Address} is not loopback, and whoever can reach a silo can run code on it. "
                + "Add --tls DIR for mutual TLS ('certify tls DIR' makes it), "
                + "or --insecure if the network admits only people whom you trust.");
        }

        if (new[] { Port, GatewayPort, HttpPort }.Where(port => port != 0).CountBy(port => port).Any(port => port.Value > 1))
        {
            throw new InputException("--port, --gateway-port and --http-port must all differ.");
        }
    }
}

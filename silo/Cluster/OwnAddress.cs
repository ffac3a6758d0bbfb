using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using Certify.Core;

namespace Certify.Silo.Cluster;

/// <summary>Turns <c>--address</c> into one of this machine's addresses, so that one command line serves every node.</summary>
internal static class OwnAddress
{
    public const string Auto = "auto";

    /// <summary>Routes do not depend on the port, but a socket needs one.</summary>
    private const int AnyPort = 9;

    /// <param name="text">An IP address, <c>auto</c>, an interface's name, or a network such as <c>10.1.0.0/16</c>.</param>
    /// <param name="storageHost">The name or address of the cluster's storage, or the folder of its Unix socket.</param>
    public static IPAddress Find(string text, string storageHost)
    {
        if (text == Auto)
        {
            return Towards(storageHost);
        }

        if (text == "localhost")
        {
            return IPAddress.Loopback;
        }

        if (IPAddress.TryParse(text, out var address))
        {
            return address;
        }

        var own = OwnAddresses();
        var isNetwork = IPNetwork.TryParse(text, out var network);
        var matches = own.Where(entry => isNetwork ? network.Contains(entry.Address) : entry.Interface == text);
        return matches.Select(entry => entry.Address).FirstOrDefault() ?? throw new InputException(
            $"--address {text} is not an IP address, {Auto}, or an interface or network of {Environment.MachineName}, which has: "
            + $"{string.Join(", ", own.Select(entry => $"{entry.Interface} {entry.Address}"))}.");
    }

    /// <summary>IPv4 comes first. A link-local IPv6 address would mean nothing to another machine.</summary>
    private static List<(string Interface, IPAddress Address)> OwnAddresses() =>
    [
        .. from card in NetworkInterface.GetAllNetworkInterfaces()
           where card.OperationalStatus != OperationalStatus.Down
           from unicast in card.GetIPProperties().UnicastAddresses
           where !unicast.Address.IsIPv6LinkLocal
           orderby unicast.Address.AddressFamily != AddressFamily.InterNetwork
           select (card.Name, unicast.Address),
    ];

    private static IPAddress Towards(string host)
    {
        if (host == "localhost" || Path.IsPathRooted(host))
        {
            return IPAddress.Loopback;
        }

        try
        {
            var targets = IPAddress.TryParse(host, out var literal) ? [literal] : Resolve(host);
            return targets.OrderBy(target => target.AddressFamily != AddressFamily.InterNetwork).Select(SourceFor)
                .FirstOrDefault(source => source is not null) ?? throw new SocketException((int)SocketError.NetworkUnreachable);
        }
        catch (SocketException failure)
        {
            throw new InputException(
                $"--address {Auto} finds no route from {Environment.MachineName} to storage at {host}: {failure.Message}.");
        }
    }

    /// <summary>Debian gives a machine's own name a loopback address, at which silos on other nodes would look in vain.</summary>
    private static IPAddress[] Resolve(string host)
    {
        var addresses = Dns.GetHostAddresses(host);
        return !Array.Exists(addresses, IPAddress.IsLoopback) ? addresses : throw new InputException(
            $"--address {Auto} cannot tell how other machines reach this one, since storage's name, {host}, means loopback here. "
            + "Name storage by its IP address, or give --address an interface or a network.");
    }

    /// <summary>Connecting a datagram socket only consults the routing table: nothing is sent.</summary>
    /// <returns>Null if there is no route.</returns>
    private static IPAddress? SourceFor(IPAddress target)
    {
        try
        {
            using var socket = new Socket(target.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            socket.Connect(target, AnyPort);
            return ((IPEndPoint)socket.LocalEndPoint!).Address;
        }
        catch (SocketException)
        {
            return null;
        }
    }
}

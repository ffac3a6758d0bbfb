using System.Net;
using System.Net.Sockets;
using Certify.Core;

namespace Certify.Silo;

internal static class Ports
{
    /// <summary>Checks that a port can be listened on, or finds one that can if it is 0.</summary>
    /// <param name="flag">The flag that chose it, for the message.</param>
    public static int Free(IPAddress address, int port = 0, string flag = "--port")
    {
        if (port is < 0 or > ushort.MaxValue)
        {
            throw new InputException($"{flag} {port} must be from 0 to {ushort.MaxValue}.");
        }

        try
        {
            using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(address, port));
            return ((IPEndPoint)socket.LocalEndPoint!).Port;
        }
        catch (SocketException failure)
        {
            throw new InputException(failure.SocketErrorCode == SocketError.AddressNotAvailable
                ? $"--address {address} is not an address of this machine."
                : $"{flag} {port} cannot be used on {address}: {failure.Message}. Choose another, or 0 for any free port.");
        }
    }
}

using System.Net;
using System.Net.Sockets;
using Certify.Core;

namespace Certify.Silo;

internal static class Ports
{
    // A port is free when it is chosen, and is listened on a moment later. The system hands out those from 32768 on to any connection
    // that is made meanwhile, so these lie below; and they are taken in turn from a random start, so that no two choices are the same.
    private const int First = 10_000;
    private const int Count = 20_000;
    private const int Tries = 200;

    private static int s_last = Random.Shared.Next(Count);

    /// <summary>Checks that a port can be listened on, or finds one that can if it is 0.</summary>
    /// <param name="flag">The flag that chose it, for the message.</param>
    public static int Free(IPAddress address, int port = 0, string flag = "--port")
    {
        if (port is < 0 or > ushort.MaxValue)
        {
            throw new InputException($"{flag} {port} must be from 0 to {ushort.MaxValue}.");
        }

        for (var tried = 1; ; tried++)
        {
            var candidate = port > 0 ? port : First + (Interlocked.Increment(ref s_last) % Count);
            try
            {
                using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                socket.Bind(new IPEndPoint(address, candidate));
                return candidate;
            }
            catch (SocketException failure) when (failure.SocketErrorCode == SocketError.AddressNotAvailable)
            {
                throw new InputException($"--address {address} is not an address of this machine.");
            }
            catch (SocketException failure)
            {
                if (port > 0 || tried == Tries)
                {
                    throw new InputException(
                        $"{flag} {candidate} cannot be used on {address}: {failure.Message}. Choose another, or 0 for any free port.");
                }
            }
        }
    }
}

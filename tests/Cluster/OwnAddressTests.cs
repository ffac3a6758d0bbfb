using System.Net;
using System.Net.NetworkInformation;
using Certify.Core;
using Certify.Silo.Cluster;

namespace Certify.Tests.Cluster;

/// <summary>Loopback only. In <see cref="PartitionTests"/>, silos find addresses on other networks.</summary>
public sealed class OwnAddressTests
{
    [Theory]
    [InlineData("auto", "127.0.0.1")]
    [InlineData("auto", "localhost")]
    [InlineData("auto", "/run/postgresql")]
    [InlineData("localhost", "unused")]
    [InlineData("127.0.0.0/8", "unused")]
    [InlineData("127.9.9.9/8", "unused")]
    public void A_silo_finds_its_address(string text, string storage) => Assert.Equal(IPAddress.Loopback, OwnAddress.Find(text, storage));

    [Fact]
    public void An_interface_gives_its_IPv4_address()
    {
        var loopback = NetworkInterface.GetAllNetworkInterfaces().First(card => card.NetworkInterfaceType == NetworkInterfaceType.Loopback);
        Assert.Equal(IPAddress.Loopback, OwnAddress.Find(loopback.Name, "unused"));
    }

    [Theory]
    [InlineData("absent0")]
    [InlineData("240.0.0.0/8")]
    [InlineData("127.0.0.0/33")]
    public void What_the_machine_lacks_is_refused_with_what_it_has(string text) =>
        Assert.Matches("which has: .*127.0.0.1", Assert.Throws<InputException>(() => OwnAddress.Find(text, "unused")).Message);
}

namespace Certify.Tests.Cluster;

/// <summary>
/// Network namespaces that stand for nodes, joined by a bridge in one more, the hub. Each lives only in its processes, and nothing
/// leads to the machine's own network.
/// </summary>
internal sealed class PrivateNetwork : IDisposable
{
    public const string Subnet = "10.77.0.0/24";
    public const string HubAddress = "10.77.0.1";
    public const string Interface = "lan";

    private readonly List<Running> _namespaces = [];

    /// <summary>The command that runs another in the hub.</summary>
    public string[] Hub => Enter(0);

    private IEnumerable<int> Nodes => Enumerable.Range(1, _namespaces.Count - 1);

    public static string AddressOf(int node) => $"10.77.0.{1 + node}";

    /// <summary>Makes nodes 1 to <paramref name="nodes"/>. It skips the test where that cannot be done, in CI too.</summary>
    public void Start(int nodes)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux has network namespaces.");
        var trial = Run(
            Prerequisite.Program("unshare"), "--net", "sh", "-c",
            "PATH=$PATH:/usr/sbin; ip link add lan type bridge && ip link add port master lan type veth peer name peer "
                + "&& ip link set port type bridge_slave isolated on");
        Assert.SkipUnless(trial.ExitCode == 0, $"Network namespaces with a bridge cannot be made here: {trial.Error}");

        AddNamespace();
        Ip(0, $"link add {Interface} address 02:00:00:00:00:01 type bridge");
        BringUp(0);
        for (var node = 1; node <= nodes; node++)
        {
            AddNamespace();
            Ip(0, $"link add port{node} master {Interface} up type veth peer name {Interface} netns {_namespaces[node].Process.Id}");
            BringUp(node);
        }
    }

    /// <summary>The command that runs another on a node.</summary>
    public string[] Enter(int node) => ["nsenter", "--net", "--target", $"{_namespaces[node].Process.Id}"];

    /// <summary>Packets between any two namespaces vanish, as behind a failed switch.</summary>
    public void CutAll() => SetPorts("nomaster");

    /// <summary>Nodes reach the hub, and not each other.</summary>
    public void JoinHubOnly()
    {
        // A port that is down carries nothing before it is isolated.
        SetPorts($"down master {Interface}");
        SetPorts("type bridge_slave isolated on");
        SetPorts("up");
    }

    public void JoinAll() => SetPorts("type bridge_slave isolated off");

    public void Dispose() => _namespaces.ForEach(holder => holder.Dispose());

    private static Finished Run(params string[] command)
    {
        using var running = new Running(command[0], command[1..]);
        return running.Wait();
    }

    /// <summary>It is entered only once it has spoken from its new namespace. It ends by itself, should the tests be killed.</summary>
    private void AddNamespace()
    {
        var holder = new Running("unshare", ["--net", "sh", "-c", "echo made; exec sleep 1800"]);
        _namespaces.Add(holder);
        holder.Until(() => holder.Output.Length > 0);
    }

    private void BringUp(int node)
    {
        Ip(node, "link set lo up");
        Ip(node, $"address add {AddressOf(node)}/24 dev {Interface}");
        Ip(node, $"link set {Interface} up");
    }

    private void SetPorts(string change)
    {
        foreach (var node in Nodes)
        {
            Ip(0, $"link set port{node} {change}");
        }
    }

    private void Ip(int node, string arguments) => Run([.. Enter(node), "sh", "-c", $"PATH=$PATH:/usr/sbin; ip {arguments}"]).Expect();
}

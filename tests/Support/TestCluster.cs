using Certify.Silo.Cluster;
using Certify.Silo.Storage;

namespace Certify.Tests.Support;

/// <summary>A cluster of real silo processes on loopback. Disposing kills them.</summary>
internal sealed class TestCluster(ITestStorage storage) : IDisposable
{
    private readonly List<SiloProcess> _silos = [];

    public string Id { get; } = $"test-{Guid.NewGuid():N}";

    public TempFolder Folder { get; } = new();

    public IReadOnlyList<SiloProcess> Silos => _silos;

    public Dictionary<string, string> Environment => new()
    {
        ["CERTIFY_STORAGE"] = storage.ConnectionString,
        ["CERTIFY_CLUSTER"] = Id,
        ["CERTIFY_TIMEOUT"] = "240",
    };

    /// <summary>Starts <c>certify silo</c> with one worker, and does not wait for it to join.</summary>
    public SiloProcess AddSilo(params string[] flags) =>
        Adopt(Start(["silo", "--workers", "1", "--cache", Folder[$"cache-{_silos.Count}"], .. flags]));

    public SiloProcess Adopt(Running silo)
    {
        _silos.Add(new SiloProcess(silo));
        return _silos[^1];
    }

    public Running Start(params string[] arguments) => new(Cli.Program, arguments, Environment);

    public Finished Run(params string[] arguments)
    {
        using var running = Start(arguments);
        return running.Wait();
    }

    public ClusterAddress Address(string tls = null) =>
        new(ClusterStorage.Parse(storage.ConnectionString), Id, tls is null ? null : new MutualTls(tls));

    /// <summary>The cluster's files, without a silo.</summary>
    public IClusterStore OpenStore()
    {
        var service = Address().Storage;
        return service.Open(Id, new StorageCalls(service));
    }

    public Task<ClusterConnection> ConnectAsync(string tls = null) =>
        ClusterConnection.OpenAsync(Address(tls), TimeSpan.FromMinutes(4), default);

    public void Dispose()
    {
        _silos.ForEach(silo => silo.Dispose());
        Folder.Dispose();
    }
}

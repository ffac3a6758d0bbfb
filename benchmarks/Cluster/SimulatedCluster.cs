using Certify.Core.Results;
using Certify.Silo.Cluster;
using Certify.Tests.Cluster;

namespace Certify.Benchmarks.Cluster;

/// <summary>Real silos in this process, talking over TCP and storing in PostgreSQL, whose workers only sleep.</summary>
internal sealed class SimulatedCluster(LocalStorage storage, SimulatedSilo[] silos, ClusterConnection client) : IAsyncDisposable
{
    private long _units;

    public LocalStorage Storage => storage;

    /// <summary>The units that workers have run to their end.</summary>
    public long Units
    {
        get
        {
            foreach (var silo in silos)
            {
                while (silo.Method.Ran.TryDequeue(out _))
                {
                    _units++;
                }
            }

            return _units;
        }
    }

    public static async Task<SimulatedCluster> StartAsync(Bench bench, int silos, int workersEach)
    {
        var storage = await LocalStorage.StartAsync(bench);
        SimulatedSilo[] members = [.. Enumerable.Range(0, silos).Select(_ => new SimulatedSilo(storage.Address, workersEach))];
        return new SimulatedCluster(storage, members, await ClusterConnection.OpenAsync(storage.Address, TimeSpan.FromMinutes(1), default));
    }

    public async Task<(string Id, ISweepSource Source)> SubmitAsync(SimulatedOptions options)
    {
        var plan = silos[0].Method.Plan(options);
        return (plan.Id, await SimulatedSilo.StartAsync(client, plan));
    }

    public Task CancelAsync(string id) => client.CommandAsync(id, sweep => sweep.CancelAsync(), default);

    public async ValueTask DisposeAsync()
    {
        await client.DisposeAsync();
        await Task.WhenAll(silos.Select(silo => silo.DisposeAsync().AsTask()));
        storage.Dispose();
    }
}

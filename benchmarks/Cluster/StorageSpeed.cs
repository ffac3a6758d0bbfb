using System.Diagnostics;
using System.Security.Cryptography;
using Certify.Silo.Storage;

namespace Certify.Benchmarks.Cluster;

/// <summary>How many writes of a checkpoint's size storage makes durable in a second.</summary>
internal sealed class StorageSpeed() : Benchmark("cluster/storage", "Writes of 1 KB from 8 clients, each with 4 under way.")
{
    private const int Clients = 8;
    private const int WritersEach = 4;
    private const int KeysEach = 100;

    private static readonly byte[] s_content = RandomNumberGenerator.GetBytes(1024);

    public override async Task RunAsync(Bench bench)
    {
        using var server = await LocalStorage.StartAsync(bench);
        var stores = Enumerable.Range(0, Clients).Select(_ => server.Address)
            .Select(address => address.Storage.Open(address.Id, new StorageCalls(address.Storage))).ToList();
        await stores[0].CreateAsync(default);

        await MeasureAsync(stores, bench.Window / 2);
        Report("writes a second", $"{await MeasureAsync(stores, bench.Window):N0}");
    }

    private static async Task<double> MeasureAsync(List<IClusterStore> stores, TimeSpan time)
    {
        var clock = Stopwatch.StartNew();
        var counts = await Task.WhenAll(Enumerable.Range(0, Clients * WritersEach).Select(async writer =>
        {
            var count = 0;
            for (; clock.Elapsed < time; count++)
            {
                await stores[writer % Clients].WriteAsync($"{writer}/{count % KeysEach}", s_content, default);
            }

            return count;
        }));
        return counts.Sum() / clock.Elapsed.TotalSeconds;
    }
}

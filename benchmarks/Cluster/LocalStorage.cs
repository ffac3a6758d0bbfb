using System.Diagnostics;
using Certify.Silo.Cluster;
using Certify.Silo.Storage;

namespace Certify.Benchmarks.Cluster;

/// <summary>PostgreSQL on loopback, from the script that users run.</summary>
internal sealed class LocalStorage(Process script, string connection) : IDisposable
{
    public string Connection => connection;

    public ClusterAddress Address => new(ClusterStorage.Parse(connection), ClusterAddress.DefaultId);

    public static async Task<LocalStorage> StartAsync(Bench bench)
    {
        var settings = new Dictionary<string, string>
        {
            ["CERTIFY"] = bench.Certify,
            ["SILOS"] = "0",
        };
        var script = Bench.Start(Bench.InRepository("examples/local-cluster.sh"), [], settings);
        return await script.StandardOutput.ReadLineAsync() is { } export
            ? new LocalStorage(script, export.Split('\'')[1])
            : throw new BenchmarkException(await script.StandardError.ReadToEndAsync());
    }

    public void Dispose()
    {
        // Unlike a kill, this lets the script remove its database.
        using var signal = Process.Start("kill", ["-TERM", $"{script.Id}"]);
        script.WaitForExit();
        script.Dispose();
    }
}

#nullable enable
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Grains.Sweeps;
using Certify.Silo;
using Certify.Silo.Cluster;
using Certify.Silo.Storage;
using Microsoft.Extensions.Logging;

namespace Certify.Tests.Cluster;

/// <summary>A real cluster silo whose one method is the simulated one, in this process or in its own.</summary>
internal sealed class SimulatedSilo : IAsyncDisposable
{
    public const string Verb = "simulated-silo";

    private readonly CancellationTokenSource _stop = new();
    private readonly Task _running;
    private bool _failureSeen;

    public SimulatedSilo(ClusterAddress cluster, int workers, Func<SiloSettings, SiloSettings>? change = null)
    {
        var settings = Settings(cluster, workers, Method) with { LogLevel = LogLevel.None };
        _running = Task.Run(() => ClusterSilo.RunAsync(change?.Invoke(settings) ?? settings, _stop.Token));
    }

    public SimulatedMethod Method { get; } = new();

    public Task Ended => _running;

    /// <param name="arguments">The connection string, the cluster's id, the workers and the silo's port.</param>
    public static int Run(string[] arguments)
    {
        var cluster = new ClusterAddress(ClusterStorage.Parse(arguments[0]), arguments[1]);
        var settings =
            Settings(cluster, int.Parse(arguments[2]), new SimulatedMethod { MayCrash = true }) with { Port = int.Parse(arguments[3]) };
        ClusterSilo.RunAsync(settings, default).GetAwaiter().GetResult();
        return 0;
    }

    public static async Task<ISweepSource> StartAsync(ClusterConnection cluster, SweepPlan plan)
    {
        var hash = await PlanLibrary.WriteAsync(cluster.Store, plan, default);
        await cluster.CommandAsync(plan.Id, sweep => sweep.StartAsync(hash, anyDevice: false), default);
        return cluster.Read(plan.Id);
    }

    /// <summary>Waits for the error with which the silo is expected to end by itself.</summary>
    public async Task<Exception> FailureAsync()
    {
        await _running.WaitAsync(TimeSpan.FromMinutes(4)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _failureSeen = _running.IsFaulted;
        return _running.Exception?.InnerException ?? throw new InvalidOperationException("The silo has not failed.");
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await (_failureSeen ? Task.CompletedTask : _running);
    }

    private static SiloSettings Settings(ClusterAddress cluster, int workers, SimulatedMethod method) =>
        new(cluster, WorkerLayouts.Choose(workers, Device.Cpu, everyGpu: false, threads: 1)) { Catalog = method.Catalog };
}

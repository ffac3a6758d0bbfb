using System.Data.Common;
using System.Net;
using Certify.Grains;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Grains.Workers;
using Certify.Silo.Inputs;
using Certify.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace Certify.Silo.Cluster;

/// <summary>A member of a cluster.</summary>
internal static partial class ClusterSilo
{
    private static readonly TimeSpan s_shutdown = TimeSpan.FromSeconds(120);

    /// <summary>Long enough for a database that starts together with its silos.</summary>
    private static readonly TimeSpan s_leastWaitForStorage = TimeSpan.FromMinutes(1);

    /// <summary>Less than the 30 s that Slurm and Kubernetes allow by default between SIGTERM and SIGKILL.</summary>
    private static readonly TimeSpan s_waitForStorageWhenLeaving = TimeSpan.FromSeconds(20);

    /// <summary>Joins, works until <paramref name="stop"/> is signalled or its last GPU fails, and then drains and leaves.</summary>
    public static async Task RunAsync(SiloSettings settings, CancellationToken stop)
    {
        settings.Check();
        settings = settings with
        {
            Port = Ports.Free(settings.Address, settings.Port),
            GatewayPort = Ports.Free(settings.Address, settings.GatewayPort, "--gateway-port"),
            HttpPort = Ports.Free(settings.Address, settings.HttpPort, "--http-port"),
        };

        var host = Build(settings);
        var running = ServeAsync(host, settings, stop);
        var fatal = (FatalSiloError)host.Services.GetRequiredService<IFatalErrorHandler>();
        var pool = host.Services.GetRequiredService<WorkerPool>();
        using var ended = new CancellationTokenSource();
        var stranded = UntilStrandedAsync(host.Services, ended.Token);
        var first = await Task.WhenAny(running, fatal.Reason, stranded);
        await ended.CancelAsync();
        if (first == running)
        {
            using (host)
            {
                await running;
                return;
            }
        }

        // The host has nobody left to take leave of, and may never stop.
        pool.Dispose();
        if (first == fatal.Reason)
        {
            throw new IOException(
                $"This silo is out of the cluster ({await fatal.Reason}). Its work runs elsewhere. Start it again to rejoin.");
        }

        LogStranded(Log(host), settings.Cluster.Storage.Location);

        // Standard error is written in the background, and the process is about to end.
        host.Services.GetServices<ILoggerProvider>().ToList().ForEach(provider => provider.Dispose());
        await ThrowIfNoDeviceIsLeftAsync(pool);
    }

    /// <summary>Ends if storage is away for long while the silo leaves. It can then neither save nor sign off.</summary>
    private static async Task UntilStrandedAsync(IServiceProvider services, CancellationToken cancellation)
    {
        var stopping = services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        var store = services.GetRequiredService<IClusterStore>();
        while (true)
        {
            await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
            if (stopping.IsCancellationRequested)
            {
                var asking = (Task)store.ExistsAsync(cancellation).WaitAsync(s_waitForStorageWhenLeaving, cancellation);
                await asking.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (asking.IsFaulted)
                {
                    return;
                }
            }
        }
    }

    private static ILogger Log(IHost host) => host.Services.GetRequiredService<ILoggerFactory>().CreateLogger(typeof(ClusterSilo));

    private static async Task ServeAsync(IHost host, SiloSettings settings, CancellationToken stop)
    {
        var log = Log(host);
        foreach (var reason in settings.Workers.Rejected)
        {
            LogRejected(log, reason);
        }

        var endpoint = new IPEndPoint(settings.Address, settings.HttpPort);
        await using var http = await HttpEndpoint.StartAsync(endpoint, host.Services, stop);
        await ReachStorageAsync(host.Services.GetRequiredService<IClusterStore>(), settings, stop);
        await JoinAsync(host, settings.Cluster.Storage, stop);
        LogReady(log, settings.Cluster.Id, settings.Workers.Devices.Count, settings.Port, settings.GatewayPort, endpoint);
        var pool = host.Services.GetRequiredService<WorkerPool>();
        var shutdown = host.WaitForShutdownAsync(stop);
        if (await Task.WhenAny(shutdown, pool.NoDeviceLeft) != shutdown)
        {
            host.Services.GetRequiredService<IHostApplicationLifetime>().StopApplication();
        }

        await shutdown;
        LogLeft(log);
        await ThrowIfNoDeviceIsLeftAsync(pool);
    }

    private static async Task ThrowIfNoDeviceIsLeftAsync(WorkerPool pool)
    {
        if (pool.NoDeviceLeft.IsCompleted)
        {
            throw new IOException($"{await pool.NoDeviceLeft} This silo has left the cluster. Its work runs elsewhere.");
        }
    }

    /// <summary>Orleans' ADO.NET providers do not try again while they start.</summary>
    private static async Task JoinAsync(IHost host, ClusterStorage storage, CancellationToken stop)
    {
        try
        {
            await host.StartAsync(stop);
        }
        catch (DbException failure) when (storage.Diagnose(failure) is { } fault)
        {
            throw new IOException(
                $"Storage at {storage.Location} failed while this silo joined ({fault.Reason}). {fault.Advice ?? "Start it again."}");
        }
    }

    /// <summary>A silo that is to leave when idle must not hold its GPU for storage that never answers.</summary>
    private static async Task ReachStorageAsync(IClusterStore store, SiloSettings settings, CancellationToken stop)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        if (settings.IdleExit is { } idle)
        {
            limit.CancelAfter(idle > s_leastWaitForStorage ? idle : s_leastWaitForStorage);
        }

        try
        {
            await store.CreateAsync(limit.Token);
        }
        catch (Exception) when (limit.IsCancellationRequested && !stop.IsCancellationRequested)
        {
            throw new IOException($"Storage at {settings.Cluster.Storage.Location} has not answered, and --idle-exit ends the wait.");
        }
    }

    private static IHost Build(SiloSettings settings)
    {
        var builder = CallerLifetime.CreateBuilder();
        builder.Logging.AddSiloConsole(settings.LogLevel);

        // Before the silo, so that it runs while the silo joins and leaves.
        builder.Services.AddHostedService<MembershipRefresh>();
        builder.UseOrleans(silo => Configure(silo, settings));
        builder.Services
            .Configure<HostOptions>(options => options.ShutdownTimeout = s_shutdown)
            .AddCertifyGrains(settings.Grains, settings.Workers, settings.Catalog)
            .AddSingleton(settings)
            .AddHostedService<MembershipWatch>()
            .AddHostedService<IdleWatch>()
            .AddSingleton<IFatalErrorHandler, FatalSiloError>()
            .AddSingleton(services => ObservedCalls(settings.Cluster.Storage, services))
            .AddSingleton(services => settings.Cluster.Storage.Open(settings.Cluster.Id, services.GetRequiredService<StorageCalls>()))
            .AddSingleton<IStore>(services => services.GetRequiredService<IClusterStore>())
            .AddSingleton<IStateStorage, ClusterStates>()
            .AddSingleton<ISweepInputs>(services =>
                new SiloInputs(
                    new ConfinedFiles(settings.DataRoots, new UploadCache(settings.Cache, services.GetRequiredService<IStore>()))));
        return builder.Build();
    }

    private static void Configure(ISiloBuilder silo, SiloSettings settings)
    {
        settings.Cluster.Storage.Configure(silo, settings.Cluster.Id);
        silo.Configure<ClusterOptions>(settings.Cluster.Configure)
            .Configure<SiloOptions>(options => options.SiloName = settings.Name ?? $"{Environment.MachineName}-{settings.Port}")
            .ConfigureEndpoints(settings.Address, settings.Port, settings.GatewayPort)
            .Configure<ReminderOptions>(options =>
            {
                // Reminders that could not be read during an outage are found at the next refresh.
                options.MinimumReminderPeriod = SweepGrain.ReminderPeriod;
                options.RefreshReminderListPeriod = TimeSpan.FromSeconds(30);
            })
            .Configure<ClusterMembershipOptions>(options =>
            {
                options.IAmAliveTablePublishTimeout = MembershipRefresh.Heartbeat;
                options.TableRefreshTimeout = MembershipRefresh.LongestPeriod;
                options.ProbeTimeout = TimeSpan.FromSeconds(3);
            });
        if (settings.Cluster.Tls is { } tls)
        {
            silo.UseTls(tls.Configure);
        }
    }

    private static StorageCalls ObservedCalls(ClusterStorage storage, IServiceProvider services)
    {
        var metrics = services.GetRequiredService<GrainMetrics>();
        var log = services.GetRequiredService<ILogger<StorageCalls>>();
        var quietUntil = DateTime.MinValue;
        return new StorageCalls(storage)
        {
            Called = metrics.CountStorageCall,
            Waiting = (reason, _) =>
            {
                metrics.CountRetry("storage");
                if (DateTime.UtcNow > quietUntil)
                {
                    quietUntil = DateTime.UtcNow.AddSeconds(30);
                    LogWaiting(log, storage.Location, reason);
                }
            },
        };
    }

    [LoggerMessage(
        LogLevel.Information,
        "Ready in cluster {Cluster} with {Workers} workers: silo port {Port}, gateway port {GatewayPort}, http://{Http}/metrics")]
    private static partial void LogReady(ILogger log, string cluster, int workers, int port, int gatewayPort, IPEndPoint http);

    [LoggerMessage(LogLevel.Warning, "A GPU failed its test and is left out. {Reason}")]
    private static partial void LogRejected(ILogger log, string reason);

    [LoggerMessage(LogLevel.Information, "Drained, and left the cluster.")]
    private static partial void LogLeft(ILogger log);

    [LoggerMessage(LogLevel.Warning, "Storage at {Host} is away, so this silo leaves without saving. Its unsaved work runs again.")]
    private static partial void LogStranded(ILogger log, string host);

    [LoggerMessage(LogLevel.Warning, "Waiting for storage at {Host}: {Reason}.")]
    private static partial void LogWaiting(ILogger log, string host, string reason);
}

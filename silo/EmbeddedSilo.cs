using System.Net;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Grains;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Grains.Workers;
using Certify.Methods;
using Certify.Silo.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Certify.Silo;

/// <param name="Workers">Null for one a core, or several a GPU.</param>
/// <param name="HttpPort">Where to serve health and metrics on loopback; null for nowhere.</param>
internal sealed record EmbeddedOptions(string StateFolder, int? Workers, Device Device, IInputFiles Files, int? HttpPort = null)
{
    public MethodCatalog Catalog { get; init; } = BuiltInMethods.Catalog;

    /// <summary>Whether the user asked for <c>cuda</c> and named no GPU.</summary>
    public bool EveryGpu { get; init; }

    /// <summary>The slots, where they do not follow from the device and the number of workers.</summary>
    public WorkerLayout? Layout { get; init; }
}

/// <summary>
/// The cluster's grains in one silo inside this process, with their state in SQLite. Nothing is written until a sweep runs.
/// </summary>
internal sealed class EmbeddedSilo : IAsyncDisposable
{
    private static readonly TimeSpan s_timeToSave = TimeSpan.FromMilliseconds(600);

    private readonly IHost _host;
    private readonly IAsyncDisposable? _http;
    private readonly List<ISweepGrain> _sweeps = [];

    private EmbeddedSilo(IHost host, IAsyncDisposable? http)
    {
        _host = host;
        _http = http;
    }

    public IServiceProvider Services => _host.Services;

    public WorkerLayout Workers => Services.GetRequiredService<WorkerLayout>();

    public static async Task<EmbeddedSilo> StartAsync(EmbeddedOptions options, CancellationToken cancellation)
    {
        if (options.Workers == 0)
        {
            throw new InputException("--workers 0 leaves nobody to run the model. Use 1 or more.");
        }

        var workers = options.Layout ?? WorkerLayouts.Choose(options.Workers, options.Device, options.EveryGpu, threads: null);
        var builder = CallerLifetime.CreateBuilder();

        // A lone silo never dials the port that it advertises, so the system picks the one that it listens on, and none can be taken.
        builder.UseOrleans(silo => silo.UseLocalhostClustering(siloPort: 1, gatewayPort: 0)
            .Configure<EndpointOptions>(endpoints => endpoints.SiloListeningEndpoint = new IPEndPoint(IPAddress.Loopback, 0)));
        builder.Services
            .AddCertifyGrains(new GrainOptions { Clustered = false }, workers, options.Catalog)
            .AddSingleton<ISweepInputs>(new OwnInputs(options.Files))
            .AddSingleton(services => new SqliteStore(options.StateFolder, services.GetRequiredService<GrainMetrics>()))
            .AddSingleton<IStore>(services => services.GetRequiredService<SqliteStore>())
            .AddSingleton<IStateStorage, SqliteStates>();
        var host = builder.Build();
        IAsyncDisposable? http = null;
        try
        {
            http = options.HttpPort is { } port
                ? await HttpEndpoint.StartAsync(new(IPAddress.Loopback, port), host.Services, cancellation)
                : null;
            await host.StartAsync(cancellation);
            return new EmbeddedSilo(host, http);
        }
        catch
        {
            http?.DisposeAsync().AsTask().Ignore();
            host.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw;
        }
    }

    /// <summary>Starts the sweep, or goes on with it whatever stopped it.</summary>
    /// <exception cref="IOException">The state cannot be read or written; the message says why.</exception>
    public async Task<ISweepSource> RunAsync(SweepPlan plan, CancellationToken cancellation)
    {
        var store = Services.GetRequiredService<IStore>();
        var sweep = Services.GetRequiredService<IGrainFactory>().GetGrain<ISweepGrain>(plan.Id);
        var hash = await PlanLibrary.WriteAsync(store, plan, cancellation);
        _sweeps.Add(sweep);
        await GrainCalls.UnwrapAsync(sweep.StartAsync(hash, anyDevice: false)).WaitAsync(cancellation);
        return new SweepReader(sweep, store);
    }

    /// <summary>Gives an item the result rows of the run that the plan extends. Call it before <see cref="RunAsync"/>.</summary>
    public Task SeedAsync(SweepPlan plan, int sampling, int item, IReadOnlyList<string> rows) =>
        Services.GetRequiredService<Records>()
            .WriteAsync(StoreKeys.Seed(plan.Id, new ItemOrder(plan).Ordinal(sampling, item)), rows.ToArray(), CancellationToken.None);

    /// <summary>
    /// Saves progress and closes the state within a second. With no other silo to tell, the rest can wind down unwatched.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_sweeps.Select(sweep => sweep.SuspendAsync())).WaitAsync(s_timeToSave)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Services.GetRequiredService<SqliteStore>().Dispose();
        Services.GetRequiredService<WorkerPool>().Dispose();
        Task.Run(async () =>
        {
            using var host = _host;
            await (_http?.DisposeAsync() ?? default);
            await host.StopAsync(TimeSpan.FromSeconds(1));
        }).Ignore();
    }

    /// <summary>The command has just inspected these very files.</summary>
    private sealed class OwnInputs(IInputFiles files) : ISweepInputs
    {
        public IInputFiles Files => files;

        public void Check(Sweep sweep, int sampling, IWorkspace workspace)
        {
        }
    }
}

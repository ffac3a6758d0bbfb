using System.Diagnostics;
using Certify.Core;
using Certify.Core.Sweeps;
using Certify.Grains;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Certify.Silo.Cluster;

/// <summary>A client of a cluster: commands go to the grains through a gateway, and bulk data straight to storage.</summary>
internal sealed class ClusterConnection : IAsyncDisposable
{
    private const int SweepsAtOnce = 32;

    private readonly ClusterAddress _cluster;
    private readonly TimeSpan _timeout;
    private readonly IClusterStore _store;
    private IHost? _host;
    private DateTime _quietUntil;

    private ClusterConnection(ClusterAddress cluster, TimeSpan timeout)
    {
        _cluster = cluster;
        _timeout = timeout;
        var calls = new StorageCalls(cluster.Storage)
        {
            Waiting = (reason, time) => Wait($"Storage at {cluster.Storage.Location} cannot be reached ({reason}).", time),
        };
        _store = cluster.Storage.Open(cluster.Id, calls);
    }

    public IClusterStore Store => _store;

    public IGrainFactory Grains => _host!.Services.GetRequiredService<IGrainFactory>();

    /// <summary>Once set, the connection outlasts any outage, and says here now and then what it is waiting for.</summary>
    public Action<string>? Waiting { get; set; }

    /// <param name="timeout">For how long to wait for storage or for a silo, now and in later calls.</param>
    /// <exception cref="IOException">Neither answered in time.</exception>
    public static async Task<ClusterConnection> OpenAsync(ClusterAddress cluster, TimeSpan timeout, CancellationToken cancellation)
    {
        var connection = new ClusterConnection(cluster, timeout);

        // Most of either step is loading code, so they run side by side. Storage has the better word on what is wrong.
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var token = giveUp.Token;
        var connecting = Task.Run(() => connection.ConnectAsync(token), CancellationToken.None);
        try
        {
            for (var clock = Stopwatch.StartNew(); !await connection._store.ExistsAsync(token); await GrainCalls.PauseAsync(token))
            {
                connection.Wait(
                    $"No silo has ever joined the cluster '{cluster.Id}' in this storage. Check --cluster, or start 'certify silo'.",
                    clock.Elapsed);
            }
        }
        catch
        {
            await giveUp.CancelAsync();
            throw;
        }

        await connecting;
        return connection;
    }

    public SweepReader Read(string id) => new(Grains.GetGrain<ISweepGrain>(id), _store) { Lost = Lost };

    /// <summary>Makes a call, which must be safe to repeat, until it gets through or timeout ends.</summary>
    public Task<T> CallAsync<T>(Func<Task<T>> call, CancellationToken cancellation) => GrainCalls.RepeatAsync(call, Lost, cancellation);

    /// <summary>Gives a sweep a command that is safe to repeat, and returns its status afterwards.</summary>
    public async Task<SweepStatus> CommandAsync(string id, Func<ISweepGrain, Task> command, CancellationToken cancellation)
    {
        await CallAsync(
            async () =>
            {
                await command(Grains.GetGrain<ISweepGrain>(id));
                return true;
            },
            cancellation);
        return await Read(id).StatusAsync(cancellation);
    }

    public async Task<List<ListedSweep>> SweepsAsync(CancellationToken cancellation)
    {
        var sweeps = new List<ListedSweep>();
        foreach (var ids in (await IdsAsync("", cancellation)).Chunk(SweepsAtOnce))
        {
            sweeps.AddRange(await Task.WhenAll(ids.Select(id => ListedAsync(id, cancellation))));
        }

        return sweeps;
    }

    /// <returns>Null if there is no such sweep.</returns>
    public Task<SweepStatus?> StatusAsync(string id, CancellationToken cancellation) =>
        CallAsync(Grains.GetGrain<ISweepGrain>(id).StatusAsync, cancellation);

    /// <summary>The one sweep that an id, or the start of one, names.</summary>
    public async Task<string> FindAsync(string typed, CancellationToken cancellation)
    {
        var start = typed.Trim().ToLowerInvariant();
        var ids = start.Length is > 0 and <= 64 && start.All(char.IsAsciiHexDigit) ? await IdsAsync(start, cancellation) : [];
        return ids is [var id] ? id : throw new InputException(ids.Count == 0
            ? $"The cluster '{_cluster.Id}' has no sweep {typed}. 'certify list' shows the ids."
            : $"{typed} is the start of {ids.Count} sweeps' ids. Give more of it.");
    }

    /// <summary>A sweep's plan with the paths that its submitter gave, as a local run would have stored it.</summary>
    public async Task<SweepPlan> PlanAsync(string id, CancellationToken cancellation)
    {
        var plan = await PlanLibrary.ReadAsync(_store, (await Read(id).StatusAsync(cancellation)).Plan, cancellation);
        if (await _store.ReadAsync(StoreKeys.Submitted(id), cancellation) is not { } submitted)
        {
            return plan;
        }

        // Only the paths are the submitter's. What was settled stays as the sweep began with it.
        var points = plan.Points.Zip(Json.Unpack<PointPlan[]>(submitted), (point, own) => point with { Settings = own.Settings });
        return plan with { Points = [.. points] };
    }

    public async ValueTask DisposeAsync()
    {
        using var host = _host!;
        await host.StopAsync(TimeSpan.FromSeconds(1)).WaitAsync(TimeSpan.FromSeconds(1))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<IReadOnlyList<string>> IdsAsync(string start, CancellationToken cancellation) =>
        [.. (await _store.ListAsync(StoreKeys.Entry(start), cancellation)).Select(key => key[StoreKeys.Entries.Length..])];

    private async Task<ListedSweep> ListedAsync(string id, CancellationToken cancellation)
    {
        try
        {
            return new ListedSweep(id, await StatusAsync(id, cancellation));
        }
        catch (StoreException failure) when (failure.Trouble != StoreTrouble.Refused)
        {
            var advice = failure.Trouble == StoreTrouble.Damaged ? $" 'certify delete {id}' removes it." : "";
            return new ListedSweep(id, Status: null, $"Sweep {id} cannot be read. {failure.Message}{advice}");
        }
    }

    private async Task ConnectAsync(CancellationToken cancellation)
    {
        var builder = CallerLifetime.CreateBuilder();
        builder.UseOrleansClient(client =>
        {
            _cluster.Storage.Configure(client);
            client.Configure<ClusterOptions>(_cluster.Configure)
                .Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(3))
                .UseConnectionRetryFilter(async (_, giveUp) =>
                {
                    await GrainCalls.PauseAsync(giveUp);
                    return !giveUp.IsCancellationRequested;
                });
            if (_cluster.Tls is { } tls)
            {
                client.UseTls(tls.Configure);
            }
        });

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(_timeout);
        _host = builder.Build();
        try
        {
            await _host.StartAsync(limit.Token).WaitAsync(limit.Token);
        }
        catch (Exception failure)
        {
            Task.Run(_host.Dispose, CancellationToken.None).Ignore();
            cancellation.ThrowIfCancellationRequested();
            throw new IOException(
                $"No silo of the cluster '{_cluster.Id}' accepted a connection within {_timeout.TotalSeconds:0} s. "
                + "Check that one is running and can be reached, and "
                + (_cluster.Tls is null ? "add --tls DIR if the silos use it." : "that it has the same authority as --tls."),
                failure);
        }
    }

    private void Lost(Exception failure, TimeSpan time) =>
        Wait($"The cluster '{_cluster.Id}' does not answer ({failure.GetType().Name}).", time);

    private void Wait(string trouble, TimeSpan time)
    {
        if (Waiting is null && time > _timeout)
        {
            throw new StoreException(trouble);
        }

        if (Waiting is not null && time.TotalSeconds > 5 && DateTime.UtcNow > _quietUntil)
        {
            _quietUntil = DateTime.UtcNow.AddMinutes(1);
            Waiting($"{trouble} Still trying.");
        }
    }
}

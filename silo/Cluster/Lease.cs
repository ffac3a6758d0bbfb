using System.Text.Json;
using Certify.Core;
using Certify.Grains;
using Certify.Grains.Storage;

namespace Certify.Silo.Cluster;

/// <summary>
/// A file in the store that says that a client is at work, and lapses if the client dies. Submitting and pruning exclude each other by
/// them: each takes its lease before it looks for the other kind, so at least one of the two sees the other.
/// </summary>
internal sealed class Lease : IAsyncDisposable
{
    public const string Submitting = "leases/submitting/";
    public const string Pruning = "leases/pruning/";

    /// <summary>Several renewals, and some disagreement between clocks.</summary>
    private static readonly TimeSpan s_term = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan s_renewal = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan s_timeToRelease = TimeSpan.FromSeconds(5);

    private readonly IStore _store;
    private readonly string _key;
    private readonly CancellationTokenSource _released = new();
    private Task _renewing = Task.CompletedTask;

    private Lease(IStore store, string kind)
    {
        _store = store;
        _key = $"{kind}{Guid.NewGuid():N}";
    }

    public static async Task<Lease> TakeAsync(IStore store, string kind, CancellationToken cancellation)
    {
        var lease = new Lease(store, kind);
        await lease.WriteAsync(cancellation);
        lease._renewing = lease.RenewAsync();
        return lease;
    }

    /// <summary>Whether anyone holds a lease of the kind. Those that have lapsed are removed.</summary>
    public static async Task<bool> IsHeldAsync(IStore store, string kind, CancellationToken cancellation)
    {
        foreach (var key in await store.ListAsync(kind, cancellation))
        {
            if (await store.ReadAsync(key, cancellation) is { } content
                && JsonSerializer.Deserialize<Terms>(content, Json.Compact)!.Until > DateTimeOffset.UtcNow)
            {
                return true;
            }

            await store.DeleteAsync(key, cancellation);
        }

        return false;
    }

    public static async Task UntilFreeAsync(IStore store, string kind, CancellationToken cancellation)
    {
        while (await IsHeldAsync(store, kind, cancellation))
        {
            await GrainCalls.PauseAsync(cancellation);
        }
    }

    /// <summary>Where storage is away, the lease is left to lapse.</summary>
    public async ValueTask DisposeAsync()
    {
        await _released.CancelAsync();
        await _renewing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using var limit = new CancellationTokenSource(s_timeToRelease);
        await _store.DeleteAsync(_key, limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RenewAsync()
    {
        while (true)
        {
            await Task.Delay(s_renewal, _released.Token);
            await WriteAsync(_released.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private Task WriteAsync(CancellationToken cancellation) => _store.WriteAsync(
        _key, JsonSerializer.SerializeToUtf8Bytes(new Terms(Format: 1, DateTimeOffset.UtcNow + s_term), Json.Compact), cancellation);

    private sealed record Terms(int Format, DateTimeOffset Until);
}

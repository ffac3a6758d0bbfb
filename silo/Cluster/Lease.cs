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

    /// <summary>The holder gives up this much sooner than others take its lease for lapsed.</summary>
    private static readonly TimeSpan s_margin = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan s_renewal = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan s_timeToRelease = TimeSpan.FromSeconds(5);

    private readonly IStore _store;
    private readonly TimeProvider _clock;
    private readonly string _key;
    private readonly CancellationTokenSource _released = new();
    private Task _renewing = Task.CompletedTask;
    private volatile Terms? _stored;
    private volatile bool _lapsed;

    private Lease(IStore store, string kind, TimeProvider clock)
    {
        _store = store;
        _clock = clock;
        _key = $"{kind}{Guid.NewGuid():N}";
    }

    private bool IsOverdue => _stored is { } terms && _clock.GetUtcNow() > terms.Until - s_margin;

    public static async Task<Lease> TakeAsync(IStore store, string kind, CancellationToken cancellation, TimeProvider? clock = null)
    {
        var lease = new Lease(store, kind, clock ?? TimeProvider.System);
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

    /// <summary>Checks that the lease has held without a break. After one, as when a laptop sleeps, others may have gone ahead.</summary>
    /// <exception cref="IOException">It has not.</exception>
    public void Confirm()
    {
        if (IsOverdue || _lapsed)
        {
            throw new IOException("This command was out of touch with storage for so long that uploads may have changed. Run it again.");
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

    private async Task WriteAsync(CancellationToken cancellation)
    {
        var terms = new Terms(Format: 1, _clock.GetUtcNow() + s_term);
        await _store.WriteAsync(_key, JsonSerializer.SerializeToUtf8Bytes(terms, Json.Compact), cancellation);
        _lapsed |= IsOverdue;
        _stored = terms;
    }

    private sealed record Terms(int Format, DateTimeOffset Until);
}

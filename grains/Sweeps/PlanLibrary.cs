using System.Security.Cryptography;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Sweeps;
using Certify.Grains.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace Certify.Grains.Sweeps;

/// <summary>
/// Plans in the store, by the hash of their text, so that messages carry only the hash. A silo keeps the recent ones open.
/// </summary>
internal sealed class PlanLibrary(IStore store, MethodCatalog catalog) : IDisposable
{
    private static readonly MemoryCacheEntryOptions s_kept = new() { SlidingExpiration = TimeSpan.FromMinutes(2) };

    private readonly MemoryCache _open = new(new MemoryCacheOptions());
    private readonly SemaphoreSlim _reading = new(1);

    public static async Task<string> WriteAsync(IStore store, SweepPlan plan, CancellationToken cancellation)
    {
        var text = JsonSerializer.SerializeToUtf8Bytes(plan, Json.Compact);
        var hash = HashOf(text);
        await store.WriteAsync(StoreKeys.Plan(hash), text, cancellation);
        return hash;
    }

    public static async Task<SweepPlan> ReadAsync(IStore store, string hash, CancellationToken cancellation)
    {
        var stored = await store.ReadAsync(StoreKeys.Plan(hash), cancellation)
            ?? throw new StoreException($"The plan {hash} is gone from storage.") { Trouble = StoreTrouble.Damaged };
        var text = HashOf(stored) == hash ? JsonElement.Parse(stored) : throw StoreException.Damaged($"The plan {hash}");
        return text.GetProperty("format").GetInt32() is var format && format <= SweepPlan.CurrentFormat
            ? text.Deserialize<SweepPlan>(Json.Compact)!
            : throw StoreException.Newer($"The plan {hash}", format, SweepPlan.CurrentFormat);
    }

    public async ValueTask<Sweep> OpenAsync(string hash, CancellationToken cancellation)
    {
        if (_open.Get<Sweep>(hash) is { } known)
        {
            return known;
        }

        // All the items and workers of a new sweep ask at once, and one read serves them.
        await _reading.WaitAsync(cancellation);
        try
        {
            return _open.Get<Sweep>(hash) ?? _open.Set(hash, new Sweep(await ReadAsync(store, hash, cancellation), catalog), s_kept);
        }
        finally
        {
            _reading.Release();
        }
    }

    public void Dispose() => _open.Dispose();

    private static string HashOf(byte[] text) => Convert.ToHexStringLower(SHA256.HashData(text));
}

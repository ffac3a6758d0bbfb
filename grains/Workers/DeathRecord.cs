using System.Security.Cryptography;
using Certify.Grains.Storage;

namespace Certify.Grains.Workers;

/// <summary>
/// Counts the silos that died while they held one unit. Native code can end a process, and that looks just like pre-emption.
/// The count is raised before the unit runs and erased after it, so it is right even when every grain dies with the worker.
/// </summary>
internal sealed class DeathRecord(IStore store, string key, int deaths)
{
    public const string Verdict = "The process died each time that this item ran, even alone. The model's native code may crash on it.";

    private const int DeathsInCompany = 2;
    private const int DeathsAlone = 2;

    public bool MustRunAlone => deaths >= DeathsInCompany;

    public bool IsDeadly => deaths >= DeathsInCompany + DeathsAlone;

    public static async Task<DeathRecord> ReadAsync(IStore store, Job job)
    {
        var unit = $"{job.Item.Ordinal}-{(int)job.Kind}-{Convert.ToHexStringLower(SHA256.HashData(job.Unit))}";
        var key = StoreKeys.Deaths(job.Item.Sweep, job.Item.Attempt, unit);
        return new DeathRecord(store, key, (await store.ReadAsync(key, job.Withdrawal))?.Content[0] ?? 0);
    }

    public Task AssumeDeathAsync(CancellationToken cancellation) => store.WriteAsync(key, [(byte)(deaths + 1)], cancellation);

    public void Clear() => store.DeleteAsync(key, CancellationToken.None).Ignore();
}

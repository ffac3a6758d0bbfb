using System.Security.Cryptography;
using Certify.Grains.Storage;

namespace Certify.Grains.Workers;

/// <summary>
/// Counts the silos that crashed while they ran one unit. Native code can end a process, and that looks just like pre-emption.
/// The count is raised before the unit runs and erased after it, so it is right even when every grain dies with the worker.
/// </summary>
internal sealed class CrashCount(WorkState<Crashes> stored, int crashes)
{
    public const string FailureMessage =
        "The process died each time that this item ran, even alone. The model's native code may crash on it.";

    // One crash may be a pre-emption, so each step waits for a second.
    private const int CrashesBeforeRunningAlone = 2;
    private const int CrashesAloneBeforeFailing = 2;

    public bool MustRunAlone => crashes >= CrashesBeforeRunningAlone;

    public bool AlwaysCrashes => crashes >= CrashesBeforeRunningAlone + CrashesAloneBeforeFailing;

    public static async Task<CrashCount> ReadAsync(IStateStorage states, Job job)
    {
        var unit = $"{job.Item.Ordinal}-{(int)job.Kind}-{Convert.ToHexStringLower(SHA256.HashData(job.Unit))}";
        var stored = new WorkState<Crashes>(states, WorkState.OfCrashes(job.Item.Sweep, $"{job.Item.Attempt}/{unit}"));
        return new CrashCount(stored, (await stored.ReadAsync(job.Withdrawal))?.Count ?? 0);
    }

    public Task IncrementAsync(CancellationToken cancellation) => stored.WriteAsync(new Crashes(crashes + 1), cancellation);

    public void Clear() => stored.Discard();
}

[GenerateSerializer, Immutable, Alias("crashes")]
internal sealed record Crashes([property: Id(0)] int Count);

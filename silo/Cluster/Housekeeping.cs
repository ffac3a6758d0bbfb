using System.Text;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Silo.Inputs;
using Certify.Silo.Storage;

namespace Certify.Silo.Cluster;

/// <summary>Removes sweeps, and the files that no sweep uses. Either may be cut short, and is then finished by doing it again.</summary>
internal sealed partial class Housekeeping(ClusterConnection cluster)
{
    private IClusterStore Store => cluster.Store;

    /// <exception cref="InputException">The sweep is running.</exception>
    public async Task DeleteAsync(string id, CancellationToken cancellation)
    {
        try
        {
            if (!await TryDeleteAsync(id, onlyRemains: false, cancellation))
            {
                throw new InputException($"Sweep {id} is running. Stop it first, with 'certify cancel {id}'.");
            }
        }
        catch (StoreException failure) when (failure.Trouble == StoreTrouble.Damaged)
        {
            await StoredSweep.AbandonAsync(id, Store, (name, grain) => Store.ClearStateAsync(name, grain, cancellation), cancellation);
            await TryDeleteAsync(id, onlyRemains: true, cancellation);
        }
    }

    /// <summary>Removes the uploads and plans that no sweep uses.</summary>
    /// <returns>How many pieces of uploads went.</returns>
    /// <exception cref="IOException">A sweep is being submitted or cannot be read, and so may need any upload.</exception>
    public async Task<int> PruneAsync(CancellationToken cancellation)
    {
        await using var lease = await Lease.TakeAsync(Store, Lease.Pruning, cancellation);
        if (await Lease.IsHeldAsync(Store, Lease.Submitting, cancellation))
        {
            throw new IOException("A sweep is being submitted, so no upload was removed. Run 'certify prune' in a few minutes.");
        }

        var used = new HashSet<string>();
        foreach (var (id, status, unreadable) in await cluster.SweepsAsync(cancellation))
        {
            if (unreadable is not null)
            {
                throw new IOException($"No upload was removed, since one sweep's needs are unknown. {unreadable}");
            }

            if (status is null)
            {
                await TryDeleteAsync(id, onlyRemains: true, cancellation);
            }
            else
            {
                await MarkAsync(status.Plan, used, cancellation);
            }
        }

        await RemoveAsync(StoreKeys.Plans, used, lease, cancellation);
        return await RemoveAsync(StoreKeys.Uploads, used, lease, cancellation);
    }

    private async Task<bool> TryDeleteAsync(string id, bool onlyRemains, CancellationToken cancellation)
    {
        var sweep = cluster.Grains.GetGrain<ISweepGrain>(id);
        Deletion? deletion;
        do
        {
            deletion = await cluster.CallAsync(() => sweep.DeleteAsync(onlyRemains), cancellation);
        }
        while (deletion is null);

        return deletion.Deleted;
    }

    /// <summary>Adds the keys of a plan and of its uploads. The plan is searched as text, so its methods need not be known here.</summary>
    private async Task MarkAsync(string plan, HashSet<string> used, CancellationToken cancellation)
    {
        used.Add(StoreKeys.Plan(plan));
        var text = Encoding.UTF8.GetString(await Store.ReadAsync(StoreKeys.Plan(plan), cancellation) ?? []);
        foreach (var hash in UploadPath().Matches(text).Select(path => path.Groups[1].Value).Distinct())
        {
            var key = StoreKeys.Upload(hash);
            used.Add(key);
            if (await Store.ReadAsync(key, cancellation) is { } manifest)
            {
                used.UnionWith(UploadManifest.Read(manifest).Files.Values.SelectMany(pieces => pieces).Select(StoreKeys.Upload));
            }
        }
    }

    private async Task<int> RemoveAsync(string prefix, HashSet<string> used, Lease lease, CancellationToken cancellation)
    {
        var unused = (await Store.ListAsync(prefix, cancellation)).Where(key => !used.Contains(key)).ToList();
        await unused.ForEachAsync(
            (key, token) =>
            {
                lease.Confirm();
                return Store.DeleteAsync(key, token);
            },
            cancellation);
        return unused.Count;
    }

    [GeneratedRegex(UploadManifest.Scheme + "([0-9a-f]{64})")]
    private static partial Regex UploadPath();
}

using Certify.Grains.Items;
using Certify.Grains.Storage;
using Certify.Grains.Workers;
using Orleans.Core;

namespace Certify.Grains.Sweeps;

/// <summary>
/// All that is stored of one sweep: its entry in the list, its state, the work on its items, and its files. The entry is the first to
/// be written and the last to be deleted, so that nothing is ever stored that cannot be found.
/// </summary>
internal sealed class StoredSweep(string id, IStorage<SweepState> state, IStateStorage states, Records records)
{
    public const string GrainType = "sweep";
    public const string StateName = "sweep";

    /// <summary>In format 1, states were files. Since format 2 they lie in Orleans' persistence, and the entry is this one byte.</summary>
    private const byte Format = 2;

    public string Id => id;

    public Records Records => records;

    private IStore Store => records.Store;

    /// <summary>
    /// Drops the state of a damaged sweep, whose grain cannot be activated and so cannot do this itself. What is left is the same as after
    /// a deletion that was cut short.
    /// </summary>
    /// <param name="clearState">Clears a state by its name and grain, without reading it.</param>
    public static async Task AbandonAsync(string id, IStore store, Func<string, GrainId, Task> clearState, CancellationToken cancellation)
    {
        RefuseNewer(id, await store.ReadAsync(StoreKeys.Entry(id), cancellation));
        await clearState(StateName, GrainId.Create(GrainType, id));
        await store.WriteAsync(StoreKeys.Entry(id), [Format], cancellation);
    }

    /// <summary>The sweep's state, after carrying it over from an earlier format if need be; null if it has none.</summary>
    public async Task<SweepState?> OpenAsync(CancellationToken cancellation)
    {
        var key = StoreKeys.Entry(id);
        var entry = await Store.ReadAsync(key, cancellation);
        RefuseNewer(id, entry);
        if (entry is not (null or [Format]))
        {
            var earlier = entry is [Format, ..] ? throw StoreException.Damaged($"The sweep {id}") : records.Decode<SweepState>(key, entry);
            await MigrateAsync(earlier, cancellation);
        }

        return state.RecordExists ? state.State : null;
    }

    /// <summary>Lists a new sweep. A deletion that was cut short may have left checkpoints, made with other settled options.</summary>
    public async Task CreateAsync(CancellationToken cancellation)
    {
        await WriteEntryAsync(cancellation);
        await states.ClearWorkAsync(id, cancellation);
    }

    /// <exception cref="Orleans.Storage.InconsistentStateException">Another activation has written the state.</exception>
    public Task SaveAsync(SweepState next, CancellationToken cancellation)
    {
        state.State = next;
        return GrainCalls.UnwrapAsync(state.WriteStateAsync(cancellation));
    }

    public void DiscardCheckpoint(long ordinal, string version) => Checkpoint(ordinal, version).Discard();

    public async Task ClearWorkAsync(CancellationToken cancellation)
    {
        await states.ClearWorkAsync(id, cancellation);
        await Store.DeleteAllAsync(StoreKeys.Work(id), cancellation);
    }

    /// <summary>The state goes first, so that no sweep is ever seen with some of its results missing.</summary>
    public async Task DeleteAsync(CancellationToken cancellation)
    {
        if (state.RecordExists)
        {
            await GrainCalls.UnwrapAsync(state.ClearStateAsync(cancellation));
        }

        await states.ClearWorkAsync(id, cancellation);
        await Store.DeleteAllAsync(StoreKeys.Sweep(id), cancellation);
        await Store.DeleteAsync(StoreKeys.Entry(id), cancellation);
    }

    private static void RefuseNewer(string id, byte[]? entry)
    {
        if (entry is [> Format and var format, ..])
        {
            throw StoreException.Newer($"The sweep {id}", format, Format);
        }
    }

    private WorkState<ItemCheckpoint> Checkpoint(long ordinal, string? version = null) =>
        new(states, WorkState.OfItem(id, ordinal), version);

    private Task WriteEntryAsync(CancellationToken cancellation) => Store.WriteAsync(StoreKeys.Entry(id), [Format], cancellation);

    /// <summary>
    /// Each value is copied before its file goes, and the entry changes last. So after a kill at any step the next activation does the
    /// rest, and an earlier release refuses a sweep that has been carried over, where it would otherwise begin it again.
    /// </summary>
    private async Task MigrateAsync(SweepState earlier, CancellationToken cancellation)
    {
        await (await Store.ListAsync(StoreKeys.Work(id), cancellation)).ForEachAsync(MigrateWorkAsync, cancellation);
        await SaveAsync(earlier, cancellation);
        await WriteEntryAsync(cancellation);
    }

    private async Task MigrateWorkAsync(string key, CancellationToken cancellation)
    {
        var path = key[StoreKeys.Work(id).Length..].Split('/', 2);
        if (path is not ([_, "checkpoint"] or ["deaths", _]) || await Store.ReadAsync(key, cancellation) is not { } content)
        {
            return;
        }

        if (path is ["deaths", var unit])
        {
            await new WorkState<Crashes>(states, WorkState.OfCrashes(id, unit)).WriteAsync(new Crashes(content[0]), cancellation);
        }
        else
        {
            await Checkpoint(long.Parse(path[0])).WriteAsync(records.Decode<ItemCheckpoint>(key, content), cancellation);
        }

        await Store.DeleteAsync(key, cancellation);
    }
}

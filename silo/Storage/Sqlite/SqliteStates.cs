using Certify.Grains.Storage;
using Orleans.Storage;

namespace Certify.Silo.Storage.Sqlite;

/// <summary>
/// The storage provider of an embedded silo. Orleans' ADO.NET provider would open connections of its own, but states must share the
/// store's one connection: it holds the file's lock, and orders each state after the pages that it counts.
/// </summary>
internal sealed class SqliteStates(SqliteStore store, RecordFormat format) : StateStorage
{
    public override async Task ReadStateAsync<T>(
        string stateName, GrainId grainId, IGrainState<T> grainState, CancellationToken cancellationToken)
    {
        var key = Key(stateName, grainId);
        var (content, version) = await store.ReadWithVersionAsync(key, cancellationToken);
        grainState.State = content is null ? default! : format.Decode<T>($"The stored state '{key}'", content);
        grainState.ETag = version;
        grainState.RecordExists = content is not null;
    }

    public override async Task WriteStateAsync<T>(
        string stateName, GrainId grainId, IGrainState<T> grainState, CancellationToken cancellationToken)
    {
        var key = Key(stateName, grainId);
        grainState.ETag = await store.ReplaceAsync(key, format.Encode(grainState.State), grainState.ETag, cancellationToken)
            ?? throw new InconsistentStateException($"The state '{key}' has changed since it was read.");
        grainState.RecordExists = true;
    }

    public override async Task ClearStateAsync<T>(
        string stateName, GrainId grainId, IGrainState<T> grainState, CancellationToken cancellationToken)
    {
        await store.DeleteAsync(Key(stateName, grainId), cancellationToken);
        grainState.State = default!;
        grainState.ETag = null;
        grainState.RecordExists = false;
    }

    public override Task ClearAllAsync(string stateName, GrainId prefix, CancellationToken cancellation) =>
        store.DeleteAllAsync(Key(stateName, prefix), cancellation);

    private static string Key(string stateName, GrainId grainId) => $"grains/{stateName}/{grainId}";
}

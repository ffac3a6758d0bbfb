using Orleans.Storage;

namespace Certify.Grains.Storage;

/// <summary>Where the work on an unfinished sweep lies in Orleans' persistence. The names are part of the stored format.</summary>
internal static class WorkState
{
    public const string Name = "work";
    public const string ItemGrainType = "item";

    /// <summary>The item's own grain, whose state is its checkpoint.</summary>
    public static GrainId OfItem(string sweep, long ordinal) => GrainId.Create(ItemGrainType, $"{sweep}/{ordinal}");

    /// <param name="unit">The attempt and the unit, as a path.</param>
    public static GrainId OfCrashes(string sweep, string unit) => GrainId.Create(ItemGrainType, $"{sweep}/crashes/{unit}");

    public static Task ClearWorkAsync(this IStateStorage states, string sweep, CancellationToken cancellation) =>
        states.ClearAllAsync(Name, GrainId.Create(ItemGrainType, $"{sweep}/"), cancellation);
}

/// <summary>
/// A state that any of its writers may replace. It calls the provider itself, since an <c>IPersistentState</c> is read at every
/// activation, and a quick item must not wait for storage.
/// </summary>
/// <param name="version">The version that was last stored, if it is known.</param>
internal sealed class WorkState<T>(IGrainStorage states, GrainId grain, string? version = null)
    where T : class
{
    private readonly GrainState<T> _state = new() { ETag = version, RecordExists = version is not null };

    /// <summary>Null until a value has been read or written.</summary>
    public string? Version => _state.ETag;

    public async Task<T?> ReadAsync(CancellationToken cancellation)
    {
        await states.ReadStateAsync(WorkState.Name, grain, _state, cancellation);
        return _state.RecordExists ? _state.State : null;
    }

    public async Task WriteAsync(T value, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                _state.State = value;
                await states.WriteStateAsync(WorkState.Name, grain, _state, cancellation);
                return;
            }
            catch (InconsistentStateException)
            {
                await ReadAsync(cancellation);
            }
        }
    }

    /// <summary>Frees the space in the background. What is missed here goes when the sweep finishes.</summary>
    public void Discard()
    {
        if (Version is not null)
        {
            states.ClearStateAsync(WorkState.Name, grain, _state, CancellationToken.None).Ignore();
        }
    }
}

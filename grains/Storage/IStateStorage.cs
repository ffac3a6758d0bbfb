using Orleans.Storage;

namespace Certify.Grains.Storage;

/// <summary>
/// The Orleans storage provider that holds the grains' state. Like an <see cref="IStore"/>, it waits out an outage, and throws a
/// <see cref="StoreException"/> for what waiting cannot cure.
/// </summary>
internal interface IStateStorage : IGrainStorage
{
    /// <summary>The name under which grains ask for it.</summary>
    const string Name = "states";

    /// <summary>Clears each state of a name whose grain has the type of <paramref name="prefix"/>, and a key that starts so.</summary>
    /// <remarks>Orleans' providers cannot list their states, so each kind of storage does this in its own way.</remarks>
    Task ClearAllAsync(string stateName, GrainId prefix, CancellationToken cancellation);
}

using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Certify.Silo.Storage;

/// <summary>
/// Orleans' provider for Azure or PostgreSQL, made to wait out an outage. A write whose answer was lost meets its own new version when it
/// is made again, which its grain takes for another activation's, and so reads the state afresh.
/// </summary>
internal sealed class ClusterStates(
    [FromKeyedServices(ClusterStorage.ProviderName)] IGrainStorage provider, IClusterStore store, StorageCalls calls) : StateStorage
{
    public override Task ReadStateAsync<T>(
        string stateName, GrainId grainId, IGrainState<T> grainState, CancellationToken cancellationToken) =>
        calls.RunAsync("read", () => provider.ReadStateAsync(stateName, grainId, grainState, cancellationToken), cancellationToken);

    public override Task WriteStateAsync<T>(
        string stateName, GrainId grainId, IGrainState<T> grainState, CancellationToken cancellationToken) =>
        calls.RunAsync("write", () => provider.WriteStateAsync(stateName, grainId, grainState, cancellationToken), cancellationToken);

    public override Task ClearStateAsync<T>(
        string stateName, GrainId grainId, IGrainState<T> grainState, CancellationToken cancellationToken) =>
        calls.RunAsync("delete", () => provider.ClearStateAsync(stateName, grainId, grainState, cancellationToken), cancellationToken);

    public override Task ClearAllAsync(string stateName, GrainId prefix, CancellationToken cancellation) =>
        store.ClearStatesAsync(stateName, prefix, cancellation);
}

using Certify.Core.Contract;
using Certify.Grains.Storage;

namespace Certify.Grains.Items;

/// <summary>One item, by <see cref="WorkState.OfItem"/>.</summary>
[Alias("item")]
internal interface IItemGrain : IGrainWithStringKey
{
    /// <summary>Works on the item for as long as this is called again and again.</summary>
    /// <returns>Null while the work goes on.</returns>
    [Alias("run"), ResponseTimeout(GrainCalls.PollTimeout)]
    Task<ItemReport?> RunAsync(ItemAssignment assignment);

    /// <summary>Withdraws the item's units and saves its tally.</summary>
    [Alias("stop")]
    Task StopAsync();
}

/// <summary>An item, and all that any silo needs in order to work on it.</summary>
/// <param name="Plan">The plan's hash in the store.</param>
/// <param name="Device">The kind of worker that may run it; null for any.</param>
[GenerateSerializer, Immutable, Alias("item-address")]
internal sealed record ItemAddress(
    [property: Id(0)] string Sweep,
    [property: Id(1)] string Plan,
    [property: Id(2)] int Attempt,
    [property: Id(3)] DeviceKind? Device,
    [property: Id(4)] long Ordinal,
    [property: Id(5)] int Sampling,
    [property: Id(6)] int Item);

/// <param name="Resumed">The item was in flight before, and so may have a checkpoint.</param>
/// <param name="AfterCrash">A silo has just died, perhaps of this item.</param>
[GenerateSerializer, Immutable, Alias("item-assignment")]
internal sealed record ItemAssignment(
    [property: Id(0)] ItemAddress Address,
    [property: Id(1)] bool Resumed,
    [property: Id(2)] bool AfterCrash)
{
    /// <summary>The item has a result already, for having crashed silos, and the new one must take its place in the store.</summary>
    [Id(3)]
    public bool Replaces { get; init; }
}

/// <summary>How work on an item ended. With neither member it was interrupted, and can be taken up again.</summary>
/// <param name="Fault">Why the whole sweep must stop.</param>
[GenerateSerializer, Immutable, Alias("item-report")]
internal sealed record ItemReport([property: Id(0)] FinishedItem? Finished = null, [property: Id(1)] string? Fault = null);

/// <param name="Result">A packed <see cref="Core.Results.ItemResult"/>, whose artifacts are already in the store.</param>
/// <param name="Passes">The forward passes that went into the tally.</param>
/// <param name="Checkpoint">The version of its stored checkpoint, if it has one.</param>
/// <param name="Crashing">
/// It failed for crashing silos, which may have been chance. Its result lies in the store, where another can replace it.
/// </param>
[GenerateSerializer, Immutable, Alias("finished-item")]
internal sealed record FinishedItem(
    [property: Id(0)] Payload Result,
    [property: Id(1)] int Rows,
    [property: Id(2)] int RowsFailed,
    [property: Id(3)] long Passes,
    [property: Id(4)] string? Checkpoint,
    [property: Id(5)] bool Crashing);

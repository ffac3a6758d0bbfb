namespace Certify.Grains.Items;

/// <summary>
/// An item part of the way through. Units merge in the plan's order, so every checkpoint lies on the one path to the same final tally,
/// and it does not matter whose write is the last when two activations coexist.
/// </summary>
/// <param name="Subjects">The packed subjects of the item's rows.</param>
/// <param name="Seconds">The workers' time on the units in the tally.</param>
[GenerateSerializer, Immutable, Alias("item-checkpoint")]
internal sealed record ItemCheckpoint(
    [property: Id(0)] byte[] Subjects,
    [property: Id(1)] byte[] Tally,
    [property: Id(2)] double Seconds,
    [property: Id(3)] long Passes);

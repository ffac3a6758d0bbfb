using Certify.Grains.Items;
using Certify.Grains.Storage;

namespace Certify.Grains.Workers;

/// <summary>One worker slot, by its index and its silo's address.</summary>
[Alias("worker")]
internal interface IWorkerGrain : IGrainWithIntegerCompoundKey
{
    /// <summary>Runs the order, for as long as this is called again and again.</summary>
    /// <returns>Null while it waits or runs.</returns>
    [Alias("run"), ResponseTimeout(GrainCalls.PollTimeout)]
    Task<WorkReply?> RunAsync(WorkOrder order);

    [Alias("abandon")]
    Task AbandonAsync(Guid ticket);
}

internal enum WorkKind
{
    /// <summary>Name the item's rows.</summary>
    Identify = 0,

    /// <summary>Name the item's rows and make its empty tally.</summary>
    Start = 1,

    Evaluate = 2,
}

internal enum WorkOutcome
{
    Done = 0,

    /// <summary>Withdrawn, or turned away by a silo that is leaving. It can run again.</summary>
    Interrupted = 1,

    ItemFailed = 2,

    /// <summary>Not run, because too many silos have crashed while running it. The item fails.</summary>
    Crashing = 3,

    /// <summary>The sweep must stop.</summary>
    Fault = 4,

    /// <summary>A <see cref="Fault"/>, unless running fewer units at once, or on another device, cures it.</summary>
    OutOfMemory = 5,

    /// <summary>The device failed while it ran the unit, which can run on another.</summary>
    DeviceFailed = 6,
}

/// <param name="Ticket">The same in every repeat of a call, so that the order runs once.</param>
/// <param name="AfterCrash">A silo died lately, so the worker must record this order before it runs.</param>
[GenerateSerializer, Immutable, Alias("work-order")]
internal sealed record WorkOrder(
    [property: Id(0)] Guid Ticket,
    [property: Id(1)] ItemAddress Item,
    [property: Id(2)] WorkKind Kind,
    [property: Id(3)] Payload Unit,
    [property: Id(4)] bool AfterCrash);

[GenerateSerializer, Immutable, Alias("work-reply")]
internal sealed record WorkReply([property: Id(0)] WorkOutcome Outcome, [property: Id(1)] string? Message = null)
{
    public static WorkReply Interrupted { get; } = new(WorkOutcome.Interrupted);

    /// <summary>The empty tally or the partial tally.</summary>
    [Id(2)]
    public Payload? Value { get; init; }

    [Id(3)]
    public byte[]? Subjects { get; init; }

    [Id(4)]
    public double Seconds { get; init; }

    [Id(5)]
    public long Passes { get; init; }
}

using Certify.Core.Results;
using Certify.Grains.Storage;

namespace Certify.Grains.Sweeps;

/// <summary>One sweep, by its plan's id.</summary>
[Alias("sweep")]
internal interface ISweepGrain : IGrainWithStringKey
{
    /// <summary>Starts the sweep, or goes on with it whatever stopped it. Finished items are never run again.</summary>
    /// <param name="plan">A hash from <see cref="PlanLibrary"/>. It replaces the stored plan, since files may have moved.</param>
    /// <param name="anyDevice">Lets every kind of device take part, which gives up exact repeats.</param>
    [Alias("start")]
    Task StartAsync(string plan, bool anyDevice);

    /// <summary>Goes on with the stored plan, clears the record of deaths, and tries again the items that failed because of it.</summary>
    [Alias("resume")]
    Task ResumeAsync();

    [Alias("cancel")]
    Task CancelAsync();

    /// <summary>Stops the work and saves it, but leaves the phase as it is: for a process that is about to end.</summary>
    [Alias("suspend")]
    Task SuspendAsync();

    /// <summary>Removes a sweep that is not running, with its results, for as long as this is called again and again.</summary>
    /// <param name="onlyRemains">Removes only what a start or a deletion that was cut short has left, and never a sweep.</param>
    /// <returns>Null while the work goes on.</returns>
    [Alias("delete"), ResponseTimeout(GrainCalls.PollTimeout)]
    Task<Deletion?> DeleteAsync(bool onlyRemains);

    /// <returns>Null if there is no such sweep.</returns>
    [Alias("status"), ResponseTimeout(GrainCalls.PollTimeout)]
    Task<SweepStatus?> StatusAsync();

    /// <summary>Some of the durably finished items from an ordinal on, without a gap, each a packed <see cref="ItemResult"/>.</summary>
    [Alias("read"), ResponseTimeout(GrainCalls.PollTimeout)]
    Task<Payload[]> ReadAsync(long first);
}

[GenerateSerializer, Immutable, Alias("deletion")]
internal sealed record Deletion([property: Id(0)] bool Deleted);

[GenerateSerializer, Immutable, Alias("sweep-status")]
internal sealed record SweepStatus
{
    [Id(0)]
    public required string Name { get; init; }

    [Id(1)]
    public required string Plan { get; init; }

    [Id(2)]
    public required DateTimeOffset Submitted { get; init; }

    [Id(3)]
    public required SweepPhase Phase { get; init; }

    [Id(4)]
    public string? Message { get; init; }

    [Id(5)]
    public long Rows { get; init; }

    [Id(6)]
    public long RowsDone { get; init; }

    [Id(7)]
    public long RowsFailed { get; init; }

    [Id(8)]
    public long PassesRun { get; init; }

    [Id(9)]
    public long PassesUsed { get; init; }

    [Id(10)]
    public long ItemsLeft { get; init; }

    [Id(11)]
    public bool AnyDevice { get; init; }

    public SweepProgress ToProgress() => new()
    {
        Phase = Phase,
        Rows = Rows,
        RowsDone = RowsDone,
        RowsFailed = RowsFailed,
        PassesRun = PassesRun,
        PassesUsed = PassesUsed,
        Message = Message,
    };
}

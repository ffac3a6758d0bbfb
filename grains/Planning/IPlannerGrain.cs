using Certify.Core.Contract;

namespace Certify.Grains.Planning;

/// <summary>Plans sweeps where their files and their kind of device are. The key is a silo's address, after 0.</summary>
[Alias("planner")]
internal interface IPlannerGrain : IGrainWithIntegerCompoundKey
{
    /// <summary>Inspects the sweep's files, for as long as this is called again and again.</summary>
    /// <param name="definition">A packed <see cref="Core.Sweeps.SweepDefinition"/>.</param>
    /// <returns>Null while the work goes on.</returns>
    [Alias("plan"), ResponseTimeout(GrainCalls.PollTimeout)]
    Task<Planned?> PlanAsync(Guid ticket, byte[] definition, DeviceKind device);
}

/// <param name="Plan">The plan as JSON; null if the sweep is refused.</param>
/// <param name="Messages">The warnings, or the reason for the refusal.</param>
[GenerateSerializer, Immutable, Alias("planned")]
internal sealed record Planned([property: Id(0)] byte[]? Plan, [property: Id(1)] string[] Messages);

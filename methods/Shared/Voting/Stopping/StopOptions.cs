using Certify.Core.Options;

namespace Certify.Methods.Shared.Voting.Stopping;

internal enum StopRule
{
    /// <summary>See <see cref="BoundaryRule"/>.</summary>
    Exact,

    /// <summary>See <see cref="UnionRule"/>.</summary>
    Union,
}

/// <summary>The <c>stop:</c> option of a voting method. Its n becomes a cap.</summary>
internal sealed record StopOptions
{
    [Option("Stops once the item's place among these radii is settled.", Min = 0, Shorthand = true)]
    public IReadOnlyList<double>? Radii { get; init; }

    [Option("Stops once the radius is about this close to what all n samples would give.", Above = 0)]
    public double? Tolerance { get; init; }

    [Option("Spends nothing more on an item whose selected class is wrong. By default on with radii, and off with tolerance.")]
    public bool? SkipWrong { get; init; }

    [Option("exact, the default with radii, needs fewer samples. union also gives radii between those listed, and serves tolerance.")]
    [Settled("union", Default = "exact", Needs = nameof(Radii))]
    public StopRule? Rule { get; init; }

    public bool SkipsWrong => SkipWrong ?? Radii is not null;

    public bool IsExact => Radii is not null && Rule != StopRule.Union;

    public void Check(Findings findings)
    {
        if (Radii is { Count: 0 } || Radii is null == Tolerance is null)
        {
            findings.Error(
                "method.stop",
                "method.stop needs either radii or tolerance, as in stop: {radii: [0, 0.25, 0.5]} or stop: {tolerance: 0.01}.");
        }
        else if (Tolerance is not null && Rule == StopRule.Exact)
        {
            findings.Error(
                "method.stop.rule", "method.stop.rule = exact tests a list of radii. With tolerance, use union or leave it out.");
        }
    }
}

using Certify.Core.Contract;

namespace Certify.Methods.Shared.Attacks;

/// <summary>What one unit of an attack found, such as one radius, restart or patch position.</summary>
internal interface IAttempt
{
    long Passes { get; }
}

/// <summary>An item's tally and, once it is done, its evidence.</summary>
/// <param name="Claim">What the run certified; null where the item failed there.</param>
internal sealed record AttackEvidence<TClaim, TAttempt>(TClaim? Claim, IReadOnlyList<TAttempt> Attempts)
    where TClaim : class;

/// <summary>Makes an item's attempts in order until one succeeds. A unit is the number of an attempt.</summary>
/// <param name="attempts">How many a claim gets: 0 where nothing was certified.</param>
internal sealed class AttemptTallier<TClaim, TAttempt>(Func<TClaim, int> attempts, Func<TAttempt, bool> succeeded)
    : Tallier<AttackEvidence<TClaim, TAttempt>, int, TAttempt, AttackEvidence<TClaim, TAttempt>>
    where TClaim : class
    where TAttempt : IAttempt
{
    public override IEnumerable<int> Plan(AttackEvidence<TClaim, TAttempt> tally) =>
        tally.Claim is null || tally.Attempts.Any(succeeded) ? [] : Enumerable.Range(0, attempts(tally.Claim)).Skip(tally.Attempts.Count);

    public override AttackEvidence<TClaim, TAttempt> Merge(AttackEvidence<TClaim, TAttempt> tally, int unit, TAttempt partial) =>
        tally with { Attempts = [.. tally.Attempts, partial] };

    public override long Passes(AttackEvidence<TClaim, TAttempt> tally, int point) => tally.Attempts.Sum(attempt => attempt.Passes);

    public override AttackEvidence<TClaim, TAttempt> Evidence(
        AttackEvidence<TClaim, TAttempt> tally, int point, int row, IArtifacts artifacts) => tally;
}

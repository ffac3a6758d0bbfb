using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.MultiGuard.MultiGuardOptions, Certify.Methods.MultiGuard.Attack.MultiGuardAttackOptions>;

namespace Certify.Methods.MultiGuard.Attack;

internal sealed record MultiGuardAttackOptions : AttackOptions
{
    [Option("The steps of each search.", Min = 1, Max = 10_000)]
    public int Steps { get; init; } = 20;

    [Option("Noisy copies in a step: by default 16 with gradients, and 256 without.", Min = 2, Max = 65_536)]
    public int? Draws { get; init; }

    [Option("Fresh samples that vote at each input found.", Min = 64, Max = 100_000_000)]
    public int N { get; init; } = 1000;

    /// <summary>Without gradients the copies come in mirrored pairs.</summary>
    public int DrawsFor(bool gradients) => gradients ? Draws ?? 16 : (Draws ?? 256) & ~1;
}

/// <summary>What a row of the run certified, and the votes that tell the search which labels to move.</summary>
internal sealed record SizeClaim(IReadOnlyList<int> Sizes, VoteCounts Counts) : IClaim
{
    bool IClaim.IsCertified => Sizes?.Any(size => size > 0) == true;
}

/// <summary>The attempt at one radius.</summary>
/// <param name="Distance">How far the input that it found lies from the original, as measured.</param>
/// <param name="Counts">The votes of the attack's n fresh samples there.</param>
internal sealed record SizeAttempt(double Distance, VoteCounts Counts, long Passes) : IAttempt;

/// <summary>Searches each radius of the run for an input at which the smoothed model keeps fewer true labels than were certified.</summary>
internal sealed class MultiGuardAttack : Method<Point, GradientFacts>
{
    public override MethodDescription Description { get; } =
        new("multiguard/attack", "multi-label classification", "PGD in ℓ2 on the smoothed top k", "Salman et al., 2019");

    public override (InspectionResult Inspection, GradientFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (point, attack) = (points[0], points[0].Attack);
        var run = MultiLabelInspection.Of(point.Run, new ModelNeeds(), workspace, new Findings());
        var facts = GradientFacts.Of(run.Facts, point, attack, workspace, findings);
        var passes = point.Method.UsedRadii.Count * (((long)attack.Steps * attack.DrawsFor(facts.Gradients)) + attack.N);
        return (point.Results<SizeClaim>(workspace).Inspect(run.Base, passes), facts);
    }

    public override IEvaluator Prepare(Sampling<Point, GradientFacts> sampling, IWorkspace workspace) =>
        new MultiGuardAttackEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    // Every radius is tried, so that the empirical curves are whole.
    public override ITallier CreateTallier(Sampling<Point, GradientFacts> sampling) =>
        new AttemptTallier<SizeClaim, SizeAttempt>(claim => claim.Sizes.Count, _ => false);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, GradientFacts> sampling) =>
        new MultiGuardAttackCertifier(point.Method, point.Attack, sampling.Facts);
}

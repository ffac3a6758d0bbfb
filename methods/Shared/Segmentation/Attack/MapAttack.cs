using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Attacks;

namespace Certify.Methods.Shared.Segmentation.Attack;

/// <summary>A point of an attack on a segmenter: the attacked point's settings, the attack's own, and where the results lie.</summary>
internal sealed record MapAttackSettings<TOptions, TAttack> : SegmentationSettings<TOptions>
    where TAttack : AttackOptions, new()
{
    [Option("The options of the attack.")]
    public TAttack Attack { get; init; } = new();

    [Option("The results under attack.")]
    public required AttackTarget Target { get; init; }

    /// <summary>The shape in which a large input reaches the model.</summary>
    public Engine.Shape Seen(SegmentationFacts facts) => Inference.Seen(InferenceOptions.Scaled(facts.Largest, Inference.Scales[0]));
}

/// <summary>The fields of a row that say what was certified.</summary>
/// <param name="CertifiedMap">Where the map has a class for uncertified pixels too.</param>
internal sealed record MapClaim(string Map, string? CertifiedMap, double? Radius, int CertifiedPixels) : IClaim
{
    bool IClaim.IsCertified => CertifiedPixels > 0;
}

/// <param name="Multiple">The share of what is certified that the search could use: above 1, a change breaks no claim.</param>
/// <param name="Changed">The certified pixels that the defence no longer answers as claimed.</param>
/// <param name="Undefended">The share of all pixels whose class the bare model changed, where that was measured.</param>
internal sealed record MapAttempt(double Multiple, int Changed, double? Undefended, long Passes) : IAttempt;

/// <summary>An attack on certified maps. An item is one row of the run, and a unit is one attempt on it.</summary>
internal abstract class MapAttack<TOptions, TAttack> : Method<MapAttackSettings<TOptions, TAttack>, SegmentationFacts>
    where TAttack : AttackOptions, new()
{
    public sealed override (InspectionResult Inspection, SegmentationFacts Facts) Inspect(
        IReadOnlyList<MapAttackSettings<TOptions, TAttack>> points, IWorkspace workspace, Findings findings)
    {
        // The run has already given its warnings about the model.
        var point = points[0];
        var (run, facts) = InspectRun(point, workspace);
        var seen = point.Seen(facts);
        if (!Gradients.Inspect(point with { Model = point.Model! with { Layout = facts.Layout } }, point.Attack, seen, workspace, findings))
        {
            findings.Warn("model", $"The attack is a gradient-free search, which is much weaker. {Gradients.Advice}.");
        }

        var results = new AttackedResults<MapClaim>(point.Target, point.Attack, workspace.Files);
        return (results.Inspect(run, Attempts(point) * PassesOfAttempt(point, facts)), facts);
    }

    public sealed override ITallier CreateTallier(Sampling<MapAttackSettings<TOptions, TAttack>, SegmentationFacts> sampling) =>
        new AttemptTallier<MapClaim, MapAttempt>(claim => claim.CertifiedPixels > 0 ? Attempts(sampling.Shared) : 0, _ => false);

    protected abstract (InspectionResult Inspection, SegmentationFacts Facts) InspectRun(
        MapAttackSettings<TOptions, TAttack> point, IWorkspace workspace);

    protected abstract int Attempts(MapAttackSettings<TOptions, TAttack> point);

    protected abstract long PassesOfAttempt(MapAttackSettings<TOptions, TAttack> point, SegmentationFacts facts);
}

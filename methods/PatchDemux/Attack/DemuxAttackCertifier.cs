using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Patches;
using Evidence = Certify.Methods.Shared.Attacks.AttackEvidence<
    Certify.Methods.PatchDemux.Attack.DemuxClaim, Certify.Methods.PatchDemux.Attack.DemuxAttempt>;

namespace Certify.Methods.PatchDemux.Attack;

/// <summary>The fields of a <see cref="DemuxCertificate"/> that bound what a patch can do.</summary>
internal sealed record DemuxClaim(Counts Certified, Counts LocationAware, Counts FnAttacker, Counts FpAttacker)
{
    public bool Covers(int thresholds) => new[] { Certified, LocationAware, FnAttacker, FpAttacker }
        .All(counts => counts is { Tp: { } tp, Fp: { } fp, Fn: { } fn } && new[] { tp, fp, fn }.All(column => column.Length == thresholds));

    public bool Allows(Counts found) => Enumerable.Range(0, found.Fn.Length).All(at =>
        new[] { Certified, LocationAware, FnAttacker }.All(bound => found.Fn[at] <= bound.Fn[at] && found.Tp[at] >= bound.Tp[at])
        && new[] { Certified, LocationAware, FpAttacker }.All(bound => found.Fp[at] <= bound.Fp[at]));
}

/// <param name="Defended">What double masking makes of the patched image.</param>
internal sealed record DemuxAttempt(Region[] Patches, Counts Defended, long Passes) : IAttempt;

/// <param name="Broken">A patch passed one of the image's bounds at some threshold.</param>
internal sealed record DemuxAttackResult(bool Broken);

/// <summary>Judges a patch attack on PatchDEMUX, and sets the errors that it caused beside their bounds.</summary>
/// <param name="search">The search, in words that begin a sentence.</param>
internal sealed class DemuxAttackCertifier(PatchDemuxOptions options, string search) : Certifier<Evidence, DemuxAttackResult>
{
    public override DemuxAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts) =>
        new(evidence.Claim is { } claim && !evidence.Attempts.All(attempt => claim.Allows(attempt.Defended)));

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, DemuxAttackResult>> outcomes, IArtifacts artifacts)
    {
        var (attacked, broken, at) = (0, 0, options.UsualThreshold);
        var (found, bound) = (default(Errors), default(Errors));
        foreach (var (_, evidence, result) in outcomes)
        {
            if (evidence is { Claim: { } claim, Attempts: [_, ..] attempts })
            {
                (attacked, broken) = (attacked + 1, broken + (result!.Broken ? 1 : 0));
                found += new Errors(attempts.Max(attempt => attempt.Defended.Fn[at]), attempts.Max(attempt => attempt.Defended.Fp[at]));
                bound += new Errors(claim.LocationAware.Fn[at], claim.LocationAware.Fp[at]);
            }
        }

        var verdict = new AttackVerdict(attacked, broken, Rate: 0);
        var metrics = verdict.Metrics();
        metrics["threshold"] = options.Thresholds[at];
        metrics["empirical"] = new JsonObject { ["fn"] = found.Fn, ["fp"] = found.Fp };
        metrics["location_aware"] = new JsonObject { ["fn"] = bound.Fn, ["fp"] = bound.Fp };
        (Column, Cell) Count(string title, long errors) => (new Column(title, ValueFormat.Integer), errors);
        var table = verdict.ToTable(
            Count("FN found", found.Fn), Count("FN bound", bound.Fn), Count("FP found", found.Fp), Count("FP bound", bound.Fp)) with
        {
            Id = "patchdemux-attack",
            Title = "Bounds under attack",
            Note =
                $"Errors are those of each image's worst attempt at threshold {options.Thresholds[at]}, beside the location-aware bounds.",
        };
        var claimed = $"{search} looked for a patch that passes an image's bounds at any threshold. {verdict.Sentence}";
        return new MethodSummary(claimed, metrics, new Figures { Tables = [table] });
    }
}

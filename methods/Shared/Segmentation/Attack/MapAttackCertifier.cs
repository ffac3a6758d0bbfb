using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Evidence =
    Certify.Methods.Shared.Attacks.AttackEvidence<Certify.Methods.Shared.Segmentation.Attack.MapClaim,
        Certify.Methods.Shared.Segmentation.Attack.MapAttempt>;

namespace Certify.Methods.Shared.Segmentation.Attack;

/// <param name="Broken">Certified pixels changed within what was certified.</param>
internal sealed record MapAttackResult(bool Broken);

/// <summary>Judges an attack on maps. An item's map is one certificate.</summary>
/// <param name="search">What was done, as a sentence.</param>
/// <param name="rate">The chance that a sound map counts as broken.</param>
/// <param name="wrongPixels">The changed pixels that break a map.</param>
internal sealed class MapAttackCertifier(string search, double rate, int wrongPixels = 1) : Certifier<Evidence, MapAttackResult>
{
    public override MapAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts) =>
        new(evidence.Attempts.Any(attempt => attempt.Multiple <= 1 && attempt.Changed >= wrongPixels));

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, MapAttackResult>> outcomes, IArtifacts artifacts)
    {
        var attacked = outcomes.Where(outcome => outcome.Evidence is { Attempts.Count: > 0 }).ToList();
        var verdict = new AttackVerdict(attacked.Count, attacked.Count(outcome => outcome.Certificate!.Broken), rate);
        var attempts = attacked.Select(outcome => outcome.Evidence!.Attempts).ToList();
        var pixels = attacked.Sum(outcome => (double)outcome.Evidence!.Claim!.CertifiedPixels);
        var changed = attempts.SelectMany(own => own).Select(attempt => attempt.Multiple).Where(reach => reach > 1).Distinct().Order()
            .Select(reach => (Reach: reach,
                Share: attempts.Sum(own => own.Where(at => at.Multiple <= reach).Max(at => (double)at.Changed)) / pixels)).ToList();
        var undefended = attempts.Average(own => own.Max(attempt => attempt.Undefended));

        var metrics = verdict.Metrics();
        metrics["changed_within"] = new JsonArray(
            [.. changed.Select(row => new JsonObject { ["multiple"] = row.Reach, ["share"] = row.Share })]);
        metrics["undefended_changed"] = undefended;
        List<(string Title, double? Share)> shares = [.. changed.Select(row => ($"Changed within {row.Reach}×", row.Share))];
        shares.AddRange(undefended is null ? [] : [("Changed in the bare model", undefended)]);
        var table = verdict.ToTable(shares.ConvertAll(share => (new Column(share.Title, ValueFormat.Percent), (Cell)share.Share)));
        return new MethodSummary(
            $"{search} {verdict.Sentence}", metrics, new Figures { Tables = [table with { Title = "Maps under attack" }] });
    }
}

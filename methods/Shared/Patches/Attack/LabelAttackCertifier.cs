using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Methods.Shared.Attacks;
using Evidence = Certify.Methods.Shared.Attacks.AttackEvidence<
    Certify.Methods.Shared.Patches.PatchCertificate, Certify.Methods.Shared.Patches.Attack.LabelAttempt>;

namespace Certify.Methods.Shared.Patches.Attack;

/// <param name="Predict">The defence's label for the patched image.</param>
/// <param name="Changed">That label is not the run's.</param>
internal sealed record LabelAttempt(Region[] Patches, int Predict, bool Changed, long Passes) : IAttempt
{
    /// <summary>Attacks the certified inputs, and the other correct ones for the empirical accuracy.</summary>
    public static AttemptTallier<PatchCertificate, LabelAttempt> Tallier(PatchAttackOptions options) =>
        new(claim => claim.Certified || claim.Correct == 1 ? options.Positions : 0, attempt => attempt.Changed);
}

/// <param name="Fell">A patch changed the prediction.</param>
/// <param name="Broken">It did so to a certified input.</param>
internal sealed record LabelAttackResult(bool Fell, bool Broken);

/// <summary>Judges a patch attack on a classifier, and sets empirical between clean and certified accuracy.</summary>
/// <param name="search">The search, in words that begin a sentence.</param>
internal sealed class LabelAttackCertifier(Shape shape, IReadOnlyList<string>? classNames, string search)
    : Certifier<Evidence, LabelAttackResult>
{
    public override LabelAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts)
    {
        var fell = evidence.Attempts.Any(attempt => attempt.Predict != evidence.Claim?.Predict);
        return new LabelAttackResult(fell, fell && evidence.Claim is { Certified: true });
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, LabelAttackResult>> outcomes, IArtifacts artifacts)
    {
        var (accuracy, pictures) = (new PatchAccuracy(classNames), new List<PictureRow>());
        var (attacked, broken, stood) = (0, 0, 0);
        foreach (var (subject, evidence, result) in outcomes)
        {
            accuracy.Add(subject, evidence?.Claim);
            attacked += evidence?.Claim is { Certified: true } ? 1 : 0;
            broken += result is { Broken: true } ? 1 : 0;
            stood += evidence?.Claim is { Correct: 1 } && result is { Fell: false } ? 1 : 0;
            if (result is { Fell: true } && evidence?.Attempts is [.., var last] && pictures.Count < RegionPicture.Items)
            {
                var patched = RegionPicture.Over(subject, "patch", accuracy.Name(last.Predict), shape, last.Patches, artifacts);
                pictures.Add(
                    new PictureRow(subject.Id, [new Picture(accuracy.Name(evidence.Claim!.Predict), Input: subject.Idx), patched]));
            }
        }

        var verdict = new AttackVerdict(attacked, broken, Rate: 0);
        var (metrics, table) = EmpiricalAccuracy.Of(verdict, accuracy, new Share(stood, accuracy.Items), "patch-attack");
        var figures = new Figures
        {
            Tables = [table],
            Galleries = pictures.Count == 0 ? [] : [new("fallen", "Where a patch changed the prediction, and to what", pictures)],
        };
        return new MethodSummary($"{search} looked for a patch that changes each prediction. {verdict.Sentence}", metrics, figures);
    }
}

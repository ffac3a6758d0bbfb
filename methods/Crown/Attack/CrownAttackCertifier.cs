using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using Evidence = Certify.Methods.Shared.Attacks.AttackEvidence<
    Certify.Methods.Crown.CrownCertificate, Certify.Methods.Crown.Attack.BallAttempt>;

namespace Certify.Methods.Crown.Attack;

/// <param name="Fell">A point of the ball changed the prediction.</param>
/// <param name="Broken">It did so to a certified input.</param>
internal sealed record BallAttackResult(bool Fell, bool Broken);

/// <summary>Judges the attack, and sets empirical between clean and certified accuracy.</summary>
/// <param name="search">The search, in words that begin a sentence.</param>
internal sealed class CrownAttackCertifier(string search) : Certifier<Evidence, BallAttackResult>
{
    public override BallAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts)
    {
        var fell = evidence.Attempts.Any(attempt => attempt.Predict != evidence.Claim?.Predict);
        return new BallAttackResult(fell, fell && evidence.Claim is { Certified: true });
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, BallAttackResult>> outcomes, IArtifacts artifacts)
    {
        var accuracy = new CertifiedAccuracy(classNames: null);
        var (attacked, broken, stood) = (0, 0, 0);
        foreach (var (subject, evidence, result) in outcomes)
        {
            accuracy.Add(subject, evidence?.Claim?.Correct ?? 0, evidence?.Claim is { Certified: true });
            attacked += evidence?.Claim is { Certified: true } ? 1 : 0;
            broken += result is { Broken: true } ? 1 : 0;
            stood += evidence?.Claim is { Correct: 1, Status: not Verdict.Broken } && result is { Fell: false } ? 1 : 0;
        }

        var verdict = new AttackVerdict(attacked, broken, Rate: 0);
        var (metrics, table) = EmpiricalAccuracy.Of(verdict, accuracy, new Share(stood, accuracy.Items), "crown-attack");
        return new MethodSummary(
            $"{search} looked for a point of each ball that changes the prediction. {verdict.Sentence}",
            metrics,
            new Figures { Tables = [table] });
    }
}

using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Evidence =
    Certify.Methods.Shared.Attacks.AttackEvidence<Certify.Methods.Saliency.Attack.SaliencyClaim,
        Certify.Methods.Saliency.Attack.SaliencyAttempt>;

namespace Certify.Methods.Saliency.Attack;

/// <param name="Broken">Inside the certified radius, the overlap is confirmed to be below the certified one.</param>
internal sealed record SaliencyAttackResult(bool Broken);

internal sealed class SaliencyAttackCertifier(SaliencyOptions method, SaliencyAttackOptions options)
    : Certifier<Evidence, SaliencyAttackResult>
{
    public override SaliencyAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts) =>
        new(evidence.Attempts is [var inside, ..] && inside.Distance <= evidence.Claim!.Radius
            && inside.LargestOverlap < evidence.Claim.Overlap);

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, SaliencyAttackResult>> outcomes, IArtifacts artifacts)
    {
        var reaches = options.Reaches;
        var (items, attacked, broken, certified) = (0, 0, 0, 0.0);
        var (smoothed, plain) = (new double[reaches.Count], new double[reaches.Count]);
        foreach (var (_, evidence, result) in outcomes)
        {
            // An item that failed stays in the denominator, with no overlap.
            items++;
            if (evidence?.Claim is { } claim)
            {
                (attacked, broken) = (attacked + (claim.Overlap > 0 ? 1 : 0), broken + (result!.Broken ? 1 : 0));
                certified += (double)claim.Overlap / claim.K;
                foreach (var (index, attempt) in evidence.Attempts.Take(reaches.Count).Index())
                {
                    smoothed[index] += (double)attempt.Overlap / claim.K;
                    plain[index] += (double)attempt.PlainOverlap / claim.K;
                }
            }
        }

        double Mean(double sum) => sum / Math.Max(1, items);
        var verdict = new AttackVerdict(attacked, broken, method.Alpha + FlipTest.Alpha);
        double[] radii = [.. reaches.Select(multiple => (double)((decimal)Math.Max(1, multiple) * (decimal)method.Epsilon))];
        var metrics = verdict.Metrics();
        metrics["certified_overlap"] = Mean(certified);
        metrics["overlap_under_attack"] = new JsonArray([.. radii.Select((radius, index) => new JsonObject
        {
            ["radius"] = radius,
            ["smoothed"] = Mean(smoothed[index]),
            ["plain"] = Mean(plain[index]),
        })]);
        Series[] series =
        [
            new("Smoothed map", radii, [.. smoothed.Select(Mean)]),
            new("Plain gradient", radii, [.. plain.Select(Mean)]),
            new("Certified", [method.Epsilon], [Mean(certified)], SeriesStyle.Markers),
        ];
        var sentence = "The top-K attack searched just inside the certified radius, and then at multiples of it. " + verdict.Sentence;
        return new MethodSummary(sentence, metrics, Draw(verdict, radii, series));
    }

    private static Figures Draw(AttackVerdict verdict, double[] radii, Series[] series)
    {
        const string Title = "Mean top-K overlap under attack";
        Column[] columns = [new("Map", ValueFormat.Text), .. radii.Select(radius => new Column($"r={radius:G4}", ValueFormat.Percent))];
        Cell[] Row(Series line) => [line.Name, .. radii.Select((_, index) => index < line.Y.Count ? line.Y[index] : new Cell())];
        return new Figures
        {
            Tables =
            [
                verdict.ToTable(),
                new Table("attacked-overlap", Title, columns, [.. series.Select(Row)]) { Stacked = true },
            ],
            Plots =
            [
                new Plot("attacked-overlap", Title, new("ℓ2 radius"), new("Overlap / K", ValueFormat.Percent), series)
                {
                    Note = "Overlap under attack is no guarantee: a stronger attack can only lower it.",
                },
            ],
        };
    }
}

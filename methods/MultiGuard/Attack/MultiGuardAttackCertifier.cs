using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Voting;
using Evidence = Certify.Methods.Shared.Attacks.AttackEvidence<
    Certify.Methods.MultiGuard.Attack.SizeClaim, Certify.Methods.MultiGuard.Attack.SizeAttempt>;

namespace Certify.Methods.MultiGuard.Attack;

/// <param name="Broken">Within some radius, fewer true labels than certified were confirmed to be in the top k.</param>
/// <param name="EmpiricalSizes">For each radius, the true labels among the k with most votes after the attack.</param>
internal sealed record SizeAttackResult(bool Broken, IReadOnlyList<int> EmpiricalSizes);

/// <summary>Judges an attack on intersection sizes, and sets empirical beside certified precision, recall and F1.</summary>
internal sealed class MultiGuardAttackCertifier(MultiGuardOptions method, MultiGuardAttackOptions attack, GradientFacts facts)
    : Certifier<Evidence, SizeAttackResult>
{
    private readonly IReadOnlyList<double> _radii = method.UsedRadii;

    public override SizeAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts)
    {
        var truth = MultiGuardCertifier.Truth(subject);
        return new SizeAttackResult(
            evidence.Attempts.Zip(_radii, evidence.Claim?.Sizes ?? [])
                .Any(at => at.First.Distance <= at.Second && Lost(at.First.Counts, truth, at.Third)),
            [.. evidence.Attempts.Select(attempt => attempt.Counts.Leaders(method.K).Intersect(truth).Count())]);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, SizeAttackResult>> outcomes, IArtifacts artifacts)
    {
        var (attacked, broken) = (0, 0);
        var (empirical, certified) = (new TopKScores(method.K, _radii), new TopKScores(method.K, _radii));
        foreach (var (subject, evidence, result) in outcomes)
        {
            var (labels, sizes) = (MultiGuardCertifier.Truth(subject).Length, evidence?.Claim?.Sizes ?? []);
            (attacked, broken) = (attacked + (sizes.Any(size => size > 0) ? 1 : 0), broken + (result?.Broken == true ? 1 : 0));
            empirical.Add(labels, result?.EmpiricalSizes ?? []);
            certified.Add(labels, sizes.Select(size => Math.Min(size, labels)));
        }

        var verdict = new AttackVerdict(attacked, broken, method.Alpha + FlipTest.Alpha);
        var (metrics, rows, plots) = (verdict.Metrics(), new List<IReadOnlyList<Cell>>(), new List<Plot>());
        foreach (var (measure, (key, name)) in TopKScores.Measures.Index())
        {
            var (found, proven) = (empirical.Means(measure), certified.Means(measure));
            metrics[$"empirical_{key}"] = new JsonArray(
                [.. _radii.Select((radius, at) => new JsonObject { ["radius"] = radius, [key] = found[at], ["certified"] = proven[at] })]);
            rows.Add([$"Empirical {name}", .. found.Select(mean => (Cell)mean)]);
            rows.Add([$"Certified {name}", .. proven.Select(mean => (Cell)mean)]);
            Series[] series =
                [empirical.Curve(measure, "Empirical", SeriesStyle.Line), certified.Curve(measure, "Certified", SeriesStyle.Line)];
            plots.Add(new Plot(
                $"empirical-{key}", $"Top-k {name} under attack", new("ℓ2 radius"), new($"Top-k {name}", ValueFormat.Percent), series));
        }

        Column[] columns = [new("Score", ValueFormat.Text), .. empirical.Columns];
        Table[] tables =
        [
            verdict.ToTable(),
            new("empirical-top-k", "Top-k scores by ℓ2 radius", columns, rows) { Stacked = true },
        ];
        var claim = $"{facts.Search(attack)} looked for fewer true labels in the top {method.K} at each radius. {verdict.Sentence}";
        return new MethodSummary(claim, metrics, new Figures { Tables = tables, Plots = plots });
    }

    /// <summary>
    /// Whether k − e + 1 other labels surely lead the e-th true one. Each label has one bound at each radius, so an item whose sizes
    /// all hold is called broken with probability at most <see cref="FlipTest.Alpha"/>.
    /// </summary>
    private bool Lost(VoteCounts votes, int[] truth, int size)
    {
        if (size <= 0 || size > Math.Min(truth.Length, method.K))
        {
            return size > 0;
        }

        var level = FlipTest.Alpha / facts.Classes / _radii.Count;
        return LabelSwap.Of(votes, truth, facts.Classes, method.K, size) is { } swap
            && ClopperPearson.Lower(votes[swap.Rivals[^1]], attack.N, level)
                > ClopperPearson.Upper(votes[swap.Victims[0]], attack.N, level);
    }
}

using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;
using Evidence =
    Certify.Methods.Shared.Attacks.AttackEvidence<Certify.Methods.Shared.Voting.Radii.RadiusCertificate,
        Certify.Methods.Shared.Attacks.Radii.RadiusAttempt>;

namespace Certify.Methods.Shared.Attacks.Radii;

/// <param name="Broken">The prediction changed strictly inside the certified radius.</param>
/// <param name="FellAt">The distance at which it changed; null if it never did.</param>
internal sealed record RadiusAttackResult(bool Broken, double? FellAt);

/// <summary>Judges an attack on radii, and sets empirical beside certified accuracy.</summary>
/// <param name="search">The search, in words that begin a sentence.</param>
/// <param name="alpha">The chance that one of the attacked certificates is wrong.</param>
internal sealed class RadiusAttackCertifier(RadiusAttackOptions options, int classes, double alpha, string search)
    : Certifier<Evidence, RadiusAttackResult>
{
    private const int CurveSteps = 200;

    private readonly FlipTest _test = new(classes, options.N);

    /// <summary>What a radius measures.</summary>
    public string AxisTitle { get; init; } = "ℓ2 radius";

    /// <inheritdoc cref="RadiusSummary.Largest"/>
    public double? Largest { get; init; }

    public override RadiusAttackResult Decide(Subject subject, Evidence evidence, IArtifacts artifacts)
    {
        var fellAt = evidence.Attempts.FirstOrDefault(attempt => _test.Confirms(attempt.Votes))?.Distance;
        return new RadiusAttackResult(fellAt < evidence.Claim?.Radius || fellAt == 0, fellAt);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, RadiusAttackResult>> outcomes, IArtifacts artifacts)
    {
        var (items, attacked, broken) = (0, 0, 0);
        var (fallen, correct) = (new List<double>(), new List<(double Radius, double FellAt)>());
        foreach (var (subject, evidence, result) in outcomes)
        {
            items++;
            if (evidence is { Claim: { } claim, Attempts: [.., var last] })
            {
                (attacked, broken) = (attacked + 1, broken + (result!.Broken ? 1 : 0));
                fallen.AddRange(result.FellAt is null ? [] : [last.Multiple]);
                correct.AddRange(claim.Predict == subject.Class ? [(claim.Radius, result.FellAt ?? double.PositiveInfinity)] : []);
            }
        }

        var verdict = new AttackVerdict(attacked, broken, alpha + FlipTest.Alpha);
        var fell = options.Reaches.Skip(1)
            .Select(multiple => (Multiple: multiple, Share: new Share(fallen.Count(at => at <= multiple), attacked))).ToList();
        var curves = new Curves(correct, items);
        var largest = correct.Select(item => item.Radius).DefaultIfEmpty().Max();
        var radii = RadiusGrid.UpTo(Math.Max(largest * Math.Min(options.Reaches[^1], 2), 1e-3));

        var metrics = verdict.Metrics();
        metrics["fell_within"] =
            new JsonArray([.. fell.Select(row => new JsonObject { ["multiple"] = row.Multiple, ["share"] = row.Share.Value })]);
        metrics["empirical_accuracy"] = new JsonArray([.. radii.Select(radius => new JsonObject
        {
            ["radius"] = radius,
            ["accuracy"] = curves.Empirical(radius).Value,
            ["certified"] = curves.Certified(radius).Value,
        })]);
        var shares = fell.ConvertAll(row => (new Column($"Fell within {row.Multiple}×", ValueFormat.Percent), row.Share.ToCell()));
        var figures = new Figures
        {
            Tables = [verdict.ToTable(shares), Accuracies(curves, radii)],
            Plots = largest > 0 ? [Plot(curves, largest * options.Reaches[^1])] : [],
        };
        var sentence = $"{search} looked for another prediction just inside each radius, and then at multiples of it. {verdict.Sentence}";
        return new MethodSummary(sentence, metrics, figures);
    }

    private Table Accuracies(Curves curves, IReadOnlyList<double> radii) => new(
        "empirical-accuracy",
        $"Empirical and certified accuracy by {AxisTitle}",
        [new("Accuracy", ValueFormat.Text), .. radii.Select(radius => new Column($"r={radius}", ValueFormat.Percent))],
        [
            ["Empirical", .. radii.Select(radius => curves.Empirical(radius).ToCell())],
            ["Certified", .. radii.Select(radius => RadiusGrid.Marked(curves.Certified(radius).ToCell(), radius, Largest))],
        ])
    {
        Stacked = true,
    };

    private Plot Plot(Curves curves, double farthest)
    {
        double[] radii = [.. Enumerable.Range(0, CurveSteps + 1).Select(step => farthest * step / CurveSteps)];
        Series Curve(string name, Func<double, Share> at) =>
            new(name, radii, [.. radii.Select(radius => at(radius).Value ?? 0)], SeriesStyle.Steps);

        Series[] series = [Curve("Empirical accuracy", curves.Empirical), Curve("Certified accuracy", curves.Certified)];
        return new Plot(
            "empirical-accuracy", "Empirical and certified accuracy", new(AxisTitle), new("Accuracy", ValueFormat.Percent), series)
        {
            Note = "Empirical accuracy counts the correct, certified items that this attack had not changed at a smaller distance. "
                + "It is no guarantee: a stronger attack can only lower it.",
        };
    }

    private sealed record Curves(List<(double Radius, double FellAt)> Correct, int Items)
    {
        public Share Certified(double radius) => new(Correct.Count(item => item.Radius >= radius), Items);

        public Share Empirical(double radius) => new(Correct.Count(item => item.FellAt >= radius), Items);
    }
}

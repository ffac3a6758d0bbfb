using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Crown;

internal enum Verdict
{
    Unknown,
    Certified,

    /// <summary>The model gives another class than the label at the input itself, or at a point that the attack found.</summary>
    Broken,
}

/// <param name="Certified">Nothing in the ball changes the prediction, and it is the label where there is one.</param>
/// <param name="Correct">1 where the prediction is the label, otherwise 0.</param>
/// <param name="Margin">The best of the evidence's margins; null where all of them overflowed.</param>
internal sealed record CrownCertificate(int Predict, bool Certified, int Correct, double? Margin, Verdict Status) : IClaim
{
    bool IClaim.IsCertified => Certified;
}

internal sealed class CrownCertifier(CrownOptions options, ClassifierFacts facts, IReadOnlyList<string>? classNames)
    : Certifier<CrownEvidence, CrownCertificate>
{
    // The most steps that the curve of margins has.
    private const int CurveSteps = 200;

    // In the order of BoundKind.
    private static readonly string[] Titles = ["Intervals", "CROWN", "Optimised slopes", "Branching"];

    public static CrownCertificate Judge(Subject subject, CrownEvidence evidence)
    {
        var margin = Margins(evidence).Max();
        var wrong = subject.Class >= 0 && evidence.Answer != subject.Class;
        var status = wrong || evidence.Adversary is not null ? Verdict.Broken
            : margin > evidence.Tolerance ? Verdict.Certified
            : Verdict.Unknown;
        return new CrownCertificate(evidence.Answer, status == Verdict.Certified, evidence.Answer == subject.Class ? 1 : 0, margin, status);
    }

    public override CrownCertificate Decide(Subject subject, CrownEvidence evidence, IArtifacts artifacts) => Judge(subject, evidence);

    public override MethodSummary Summarize(IEnumerable<Outcome<CrownEvidence, CrownCertificate>> outcomes, IArtifacts artifacts)
    {
        var accuracy = new CertifiedAccuracy(classNames);
        var (broken, unknown, overBudget) = (0, 0, 0);
        var firstBy = new int[Titles.Length];
        List<double> margins = [];
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            accuracy.Add(subject, certificate?.Correct ?? 0, certificate is { Certified: true });
            broken += certificate is { Status: Verdict.Broken } ? 1 : 0;
            unknown += certificate is { Status: Verdict.Unknown } ? 1 : 0;
            overBudget += evidence is { OverBudget: true } && certificate is { Status: Verdict.Unknown } ? 1 : 0;
            if (evidence is not null && certificate is { Correct: 1, Margin: { } margin })
            {
                margins.Add(margin);
                if (certificate.Certified && Array.FindIndex(Margins(evidence), each => each > evidence.Tolerance) is >= 0 and var first)
                {
                    firstBy[first]++;
                }
            }
        }

        Share Of(int count) => new(count, accuracy.Items);
        var metrics = accuracy.Metrics();
        metrics["epsilon"] = options.Epsilon;
        metrics["broken_share"] = Of(broken).Value;
        metrics["unknown_share"] = Of(unknown).Value;
        Share[] byBound = [.. Enumerable.Range(1, (int)options.Bound + 1).Select(kinds => Of(firstBy[..kinds].Sum()))];
        metrics["certified_by"] = new JsonObject(
            byBound.Select((share, kind) => KeyValuePair.Create(OptionSchema.NameOf((BoundKind)kind), (JsonNode?)share.Value)));
        var verdicts = new Table(
            "crown",
            "Certified, broken and unknown",
            [
                .. CertifiedAccuracy.Columns,
                new("Broken", ValueFormat.Percent, Better.Lower),
                new("Unknown", ValueFormat.Percent, Better.Lower),
            ],
            [[accuracy.Clean.ToCell(), accuracy.Certified.ToCell(), Of(broken).ToCell(), Of(unknown).ToCell()]])
        {
            Stacked = true,
            Note = "Broken inputs are wrong as they are, or under the attack. Unknown ones may or may not be robust.",
        };
        var figures = new Figures
        {
            Tables = [verdicts, ByBound(byBound), accuracy.ByClass("crown-accuracy-by-class")],
            Plots = margins.Count == 0 ? [] : [MarginCurve(margins, accuracy.Items)],
        };
        var claim = $"For each certified input, the model gives its prediction at every input within {options.Epsilon:G6} in the "
            + $"{options.NormName} norm{(options.IsClipped(facts) ? " that stays in [0, 1]" : "")}. "
            + "The certificate is deterministic, and is about the network in exact arithmetic.";
        string[] warnings = overBudget == 0
            ? []
            : [$"CROWN used up method.budget = {options.Budget} on {overBudget} of the unknown inputs. A larger one may certify more."];
        return new MethodSummary(claim, metrics, figures) { Warnings = [.. accuracy.Warnings, .. warnings] };
    }

    private static double?[] Margins(CrownEvidence evidence) =>
        [evidence.IntervalMargin, evidence.CrownMargin, evidence.OptimisedMargin, evidence.BranchedMargin];

    private static Plot MarginCurve(List<double> margins, int items)
    {
        margins.Sort();
        var ranks = Enumerable.Range(0, CurveSteps + 1).Select(step => (int)((long)step * (margins.Count - 1) / CurveSteps)).Distinct();
        var curve = new Series(
            "Margin", [.. ranks.Select(rank => margins[rank])], [.. ranks.Select(rank => (double)(margins.Count - rank) / items)]);
        return new Plot(
            "crown-margins", "Correct inputs by margin", new Axis("Margin"), new Axis("At least this", ValueFormat.Percent), [curve]);
    }

    /// <param name="certified">For each kind of bound that was tried.</param>
    private static Table ByBound(Share[] certified) => new(
        "crown-by-bound",
        "Certified accuracy by bound",
        [.. Titles.Select(title => new Column(title, ValueFormat.Percent, Better.Higher))],
        [[.. Titles.Select((_, kind) => kind < certified.Length ? certified[kind].ToCell() : new Cell())]])
    {
        Stacked = true,
    };
}

using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Ablation;

/// <param name="Predict">The class with most votes. It is not what is certified, unless k is 1.</param>
/// <param name="Radius">The pixels that may change while the true label stays in the top k; −1 for no certificate.</param>
/// <param name="Correct">1 where there is a certificate.</param>
/// <param name="Top">Up to k classes, by falling votes.</param>
internal sealed record AblationCertificate(int Predict, int Radius, int Correct, IReadOnlyList<int> Top);

internal sealed class AblationCertifier(Settings<AblationOptions> point, Sampling<Settings<AblationOptions>, AblationFacts> sampling)
    : Certifier<VoteEvidence, AblationCertificate>
{
    private readonly AblationOptions _options = point.Method;
    private readonly AblationRadius _radius = new(point.Method, sampling.Facts);
    private readonly int _k = point.Method.UsedK(sampling.Facts.Classes);

    public override AblationCertificate Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence);
        var radius = subject.Class < 0 ? WholeRadius.None : _radius.Of(evidence, subject.Class);
        return new AblationCertificate(evidence.Counts.Top, radius, radius < 0 ? 0 : 1, evidence.Counts.Leaders(_k));
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, AblationCertificate>> outcomes, IArtifacts artifacts)
    {
        var noun = sampling.Facts.Noun;

        // Points that share their votes share their columns.
        var largest = sampling.Points.Max(other => new AblationRadius(other.Method, sampling.Facts).Largest);
        var table = sampling.Summary(point, Claim(noun), WholeRadius.Grid(largest)) with
        {
            AxisTitle = $"{noun} changed",
            HasInputs = sampling.Facts.Encoding != AblationEncoding.Points,
            Largest = _radius.Largest,
            Top = _k,
        };
        var summary = table.Of(outcomes.Select(Row));
        summary.Metrics["k"] = _k;
        return summary.Extended(point, sampling);
    }

    // A label that leads the count without a certificate is an abstention; one outside the top k is a mistake.
    private static RadiusRow Row(Outcome<VoteEvidence, AblationCertificate> outcome)
    {
        var (subject, votes, given) = outcome;
        var abstains = given is { Correct: 0 } && given.Top.Contains(subject.Class);
        return new(subject, given is null ? null : new(abstains ? -1 : given.Predict, given.Radius, given.Correct), votes?.N ?? 0);
    }

    private string Claim(string noun)
    {
        var (noise, change) = _options.Sigma is { } sigma
            ? ($"under Gaussian noise of sigma {sigma:G6}", "to any values in [0, 1]")
            : ($"when {_options.Keep} random {noun} are kept", "arbitrarily");
        var place = _k == 1 ? "is the likeliest class" : $"is among the {_k} likeliest classes";
        var condition = _options.Deterministic ? " This assumes that the model has no randomness of its own." : "";
        return $"For each item with a radius of 0 or more, the true label {place} {noise}, even if up to that many {noun} change {change}. "
            + $"Each certificate is wrong with probability at most {_options.Alpha}.{condition}";
    }
}

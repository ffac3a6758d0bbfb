using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Serialized;

/// <summary>Applies <see cref="AuditedRadius"/> to each item, and sets the radii beside those of plain smoothing.</summary>
internal sealed class SerializedCertifier(Settings<SerializedOptions> point, IReadOnlyList<string>? classNames)
    : Certifier<SerializedEvidence, SerializedCertificate>
{
    private readonly SerializedOptions _options = point.Method;

    public override SerializedCertificate Decide(Subject subject, SerializedEvidence evidence, IArtifacts artifacts)
    {
        if (!IsWhole(evidence))
        {
            throw new InvalidDataException("the counts do not add up to the samples of the sweep");
        }

        var candidate = evidence.Candidate;
        var audited = evidence.Audited;
        var confirmed = evidence.Confirmed;
        var (predict, radius, correct) =
            RadiusCertificate.Of(subject, candidate, AuditedRadius.Of(_options, evidence.Counts[candidate], audited, confirmed));
        return new SerializedCertificate(predict, radius, correct)
        {
            Disagreement = audited > 0 ? AuditedRadius.Disagreement(_options, audited, confirmed) : null,
            PlainRadius = evidence.Plain is { } plain ? AuditedRadius.Plain(_options, plain.Counts[candidate], evidence.N) : null,
        };
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<SerializedEvidence, SerializedCertificate>> outcomes, IArtifacts artifacts)
    {
        var comparison = new PlainComparison(_options);
        var radii = _options.Radii ?? RadiusGrid.UpTo(Math.Max(4 * _options.Sigma, AuditedRadius.Flawless(_options)));
        var form = new RadiusSummary(Claim()) { Radii = radii, Largest = AuditedRadius.Flawless(_options), ClassNames = classNames };
        var summary = form.Of(outcomes.Select(outcome =>
        {
            comparison.Add(outcome);
            return new RadiusRow(outcome.Subject, outcome.Certificate);
        }));
        return At(radii);

        MethodSummary At(IReadOnlyList<double> wanted) =>
            comparison.AddTo(summary.AtRadii!(wanted), [.. wanted.Distinct().Order()]) with { AtRadii = At };
    }

    private bool IsWhole(SerializedEvidence evidence) =>
        evidence.N == _options.N && evidence.Counts.Total == _options.N && evidence.SelectionCounts?.Total == _options.N0
        && evidence.Confirmed >= 0 && evidence.Confirmed <= evidence.Audited
        && evidence.Audited <= Math.Min(_options.AuditSize, evidence.Counts[evidence.Candidate])
        && evidence.Plain?.Counts.Total == (_options.Compare ? _options.N : null);

    private string Claim() =>
        $"For each item that does not abstain, the majority vote of the reference model ({SerializedMethod.Reference(point).Describe()}, "
        + $"from zero) under Gaussian noise of sigma {_options.Sigma:G6} is its prediction at every input closer than its radius in the ℓ2 "
        + $"norm. Each certificate is wrong with probability at most {_options.Alpha}. Nothing is claimed of the warm-started predictions.";
}

using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Voting.Smoothing;

/// <summary>
/// CERTIFY (Cohen, Rosenfeld and Kolter, 2019, proposition 2) for any noise. The class is selected on samples apart from those that
/// are counted, so the bound on its probability, and with it the radius, is wrong with probability at most alpha.
/// </summary>
internal sealed class SmoothingCertifier<TOptions>(
    SmoothingMethod<TOptions> method, Settings<TOptions> point, Sampling<Settings<TOptions>, ClassifierFacts> sampling)
    : Certifier<VoteEvidence, RadiusCertificate>
    where TOptions : IRadiusOptions
{
    private readonly TOptions _options = point.Method;
    private readonly RadiusMap _radius = method.RadiusOf(point, sampling.Facts);

    public override RadiusCertificate Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence, imported: point.Model is null);
        var radius = _options.Radius(evidence, _radius);
        return RadiusCertificate.Of(subject, evidence.Candidate, radius, _options.Stop);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, RadiusCertificate>> outcomes, IArtifacts artifacts)
    {
        var condition = point.Model is null ? " This assumes that the table's votes are independent draws under that noise." : "";
        var claim = $"{method.Claim(_options)} Each certificate is wrong with probability at most {_options.Alpha}.{condition}";
        var largest = method.Largest(point.AsCounted(outcomes.Select(outcome => outcome.Evidence)), _radius);
        var summary = sampling.Summary(point, claim, RadiusGrid.UpTo(largest)) with
        {
            AxisTitle = _options is SmoothingOptions { Norm: var norm } ? $"{norm} radius" : "radius",
            Largest = largest,
        };
        var rows = outcomes.Select(outcome => new RadiusRow(outcome.Subject, outcome.Certificate, outcome.Evidence?.N ?? 0));
        return summary.Of(rows).Extended(point, sampling);
    }
}

using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Gaussian;

/// <summary>Applies <see cref="GaussianRadius"/> to each item, and says what the radii mean.</summary>
internal sealed class GaussianCertifier(Settings<GaussianOptions> point, Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling)
    : Certifier<GaussianEvidence, RadiusCertificate>
{
    private readonly GaussianOptions _options = point.Method;

    private bool Unproved => _options is { Bound: Bound.TCertify, Split.Kind: SplitKind.Grid };

    public override RadiusCertificate Decide(Subject subject, GaussianEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence, imported: point.Model is null);
        var radius = GaussianRadius.Of(_options, evidence, sampling.Facts.Classes);
        return RadiusCertificate.Of(subject, evidence.Scores?.Candidate ?? evidence.Candidate, radius);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<GaussianEvidence, RadiusCertificate>> outcomes, IArtifacts artifacts)
    {
        // A table of votes has its own n.
        var n = point.Model is null ? outcomes.Max(outcome => outcome.Evidence?.N) ?? _options.N : _options.N;
        var summary = new RadiusSummary(Claim())
        {
            Largest = GaussianRadius.Largest(_options with { N = n }),
            Radii = _options.Radii ?? _options.Stop?.Radii ?? DefaultRadii(),
            ClassNames = sampling.Inspection.ClassNames,
            HasInputs = point.Model is not null,
            Stop = _options.Stop is { } stop ? (stop, _options.N0, _options.N) : null,
        }.Of(outcomes.Select(outcome => new RadiusRow(outcome.Subject, outcome.Certificate, outcome.Evidence?.N ?? 0)));

        var warnings = summary.Warnings.ToList();
        if (Unproved)
        {
            warnings.Add("These radii are unproved: split = grid takes the best of ten bounds on the same sample.");
        }

        return (summary with { Warnings = warnings }).Extended(sampling.EarlierOf(point).Append(point).Select(run => run.Method));
    }

    // 4σ is just past what the usual n and alpha can reach, and gives points that differ in n the same columns.
    private IReadOnlyList<double> DefaultRadii()
    {
        var largest = GaussianRadius.Largest(_options);
        return RadiusGrid.UpTo(_options.UsedMargin == Margin.Gaussian ? Math.Max(4 * _options.Sigma, largest) : largest);
    }

    private string Claim()
    {
        var classifier = _options.AveragesScores
            ? $"the highest mean softmax score (temperature {_options.Temperature})"
            : "the majority vote";
        var condition = point.Model is null ? " This assumes that the table's votes are independent draws under that noise."
            : _options is { UsedMargin: Margin.Probability, Lipschitz: { } constant }
                ? $" This assumes that the logits are {constant}-Lipschitz."
            : "";
        return $"For each item that does not abstain, {classifier} under Gaussian noise of sigma {_options.Sigma:G6} "
            + "is its prediction at every input closer than its radius in the ℓ2 norm. "
            + $"Each certificate is {(Unproved ? "believed, but not proved, to be " : "")}wrong with "
            + $"probability at most {_options.Alpha} ({GainTables.Name(_options)} bound).{condition}";
    }
}

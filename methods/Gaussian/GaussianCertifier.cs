using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Gaussian;

/// <summary>Applies <see cref="GaussianRadius"/> to each item, and says what the radii mean.</summary>
/// <param name="guarantee">The first sentence of the claim.</param>
internal sealed class GaussianCertifier(
    Settings<GaussianOptions> point, Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling, string guarantee)
    : Certifier<GaussianEvidence, RadiusCertificate>
{
    private readonly GaussianOptions _options = point.Method;

    private bool Unproved => _options is { Bound: Bound.TCertify, Split.Kind: SplitKind.Grid };

    public override RadiusCertificate Decide(Subject subject, GaussianEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence, imported: point.Model is null);
        var radius = GaussianRadius.Of(_options, evidence, sampling.Facts.Classes);
        return RadiusCertificate.Of(subject, evidence.Scores?.Candidate ?? evidence.Candidate, radius, _options.Stop);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<GaussianEvidence, RadiusCertificate>> outcomes, IArtifacts artifacts)
    {
        var rows = outcomes.Select(outcome => new RadiusRow(outcome.Subject, outcome.Certificate, outcome.Evidence?.N ?? 0));
        var l2 = sampling.Summary(point, Claim(), DefaultRadii()) with
        {
            Largest = GaussianRadius.Largest(point.AsCounted(outcomes.Select(outcome => outcome.Evidence))),
        };
        var summary = l2.Of(rows);

        // A table of votes does not say how many values an input has.
        if (point.Model is not null)
        {
            summary = new LInfinityRadii(sampling.Facts.Shape.Length, sampling.Facts.HasPixels).AddTo(summary, l2, rows);
        }

        var warnings = summary.Warnings.ToList();
        if (Unproved)
        {
            warnings.Add("These radii are unproved: split = grid takes the best of ten bounds on the same sample.");
        }

        return (summary with { Warnings = warnings }).Extended(point, sampling);
    }

    // 4σ is just past what the usual n and alpha can reach, and gives points that differ in n the same columns.
    private IReadOnlyList<double> DefaultRadii()
    {
        var largest = GaussianRadius.Largest(_options);
        return RadiusGrid.UpTo(_options.UsedMargin == Margin.Gaussian ? Math.Max(4 * _options.Sigma, largest) : largest);
    }

    private string Claim()
    {
        var condition = point.Model is null ? " This assumes that the table's votes are independent draws under that noise."
            : _options is { UsedMargin: Margin.Probability, Lipschitz: { } constant }
                ? $" This assumes that the logits are {constant}-Lipschitz in the attacker's values, through any normalisation."
            : "";
        return $"{guarantee} Each certificate is {(Unproved ? "believed, but not proved, to be " : "")}wrong with "
            + $"probability at most {_options.Alpha} ({GainTables.Name(_options)} bound).{condition}";
    }
}

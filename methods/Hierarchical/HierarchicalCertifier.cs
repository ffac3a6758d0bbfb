using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Hierarchical;

/// <summary>The lists are for 1, 2, 3, … changed entities, with null where nothing is certified.</summary>
/// <param name="Predict">−1 on abstention.</param>
/// <param name="Radius">How many entities may change by the threat's size. 0 on abstention.</param>
/// <param name="Certified">Whether the prediction holds against the threat.</param>
internal sealed record HierarchicalCertificate(int Predict, int Radius, int Correct, bool Certified)
{
    public IReadOnlyList<double?>? MaxEpsilon { get; init; }

    public IReadOnlyList<int?>? MaxDeletions { get; init; }

    public IReadOnlyList<int?>? MaxAdditions { get; init; }
}

internal sealed class HierarchicalCertifier(
    Settings<HierarchicalOptions> point, Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling)
    : Certifier<VoteEvidence, HierarchicalCertificate>
{
    private readonly HierarchicalOptions _options = point.Method;
    private readonly HierarchicalFacts _facts = sampling.Facts;
    private readonly HierarchicalRadii _radii = new(point.Method, sampling.Facts);
    private readonly NoiseOptions _noise = point.Method.UsedNoise(sampling.Facts.IsGraph);

    private bool SelectsAll => (_facts.SmallestChances?[0] ?? _options.Select) == 1;

    public override HierarchicalCertificate Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence, imported: point.Model is null);
        var bound = _radii.Bound(evidence);
        var entities = _radii.Entities(bound);
        var predict = entities < 0 ? -1 : evidence.Candidate;
        T[]? Each<T>(NoiseKind kind, Func<HierarchicalBound, int, T> largest) =>
            _noise.Kind == kind ? [.. Enumerable.Range(1, _options.MaxEntities).Select(changed => largest(bound, changed))] : null;

        return new(predict, Math.Max(0, entities), predict >= 0 && predict == subject.Class ? 1 : 0, entities >= _options.Threat.Entities)
        {
            MaxEpsilon = Each(NoiseKind.Gaussian, _radii.Epsilon),
            MaxDeletions = Each(NoiseKind.Sparse, _radii.Deletions),
            MaxAdditions = Each(NoiseKind.Sparse, _radii.Additions),
        };
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, HierarchicalCertificate>> outcomes, IArtifacts artifacts)
    {
        // Where every entity gets noise, their number does not matter, and a curve out to all of them would say nothing.
        var shown =
            Math.Max(_options.MaxEntities, (int)(_options.Radii ?? _options.Stop?.Radii ?? []).Append(_options.Threat.Entities).Max());
        var limit = SelectsAll ? shown : int.MaxValue;

        var largest = new HierarchicalRadii(point.AsCounted(outcomes.Select(outcome => outcome.Evidence)), _facts).Largest;
        var byEntities = sampling.Summary(point, Claim(), WholeRadius.Grid(shown)) with
        {
            AxisTitle = $"{_facts.Noun} changed",
            HasInputs = point.Model is not null && !_facts.IsGraph,
            Largest = largest,
        };
        var summary = byEntities.Of(outcomes.Select(outcome => new RadiusRow(
            outcome.Subject,
            outcome.Certificate is { } given ? new(given.Predict, Math.Min(limit, given.Radius), given.Correct) : null,
            outcome.Evidence?.N ?? 0)));

        var items = 0;
        var smoothed = 0;
        var certified = 0;
        var curves = new SizeCurves(_facts.Noun);
        foreach (var (subject, votes, certificate) in outcomes)
        {
            items++;
            smoothed += votes?.Candidate == subject.Class ? 1 : 0;
            certified += certificate is { Correct: 1, Certified: true } ? 1 : 0;
            curves.Add(certificate);
        }

        var family = _noise.Kind == NoiseKind.Ablation ? ParetoFronts.AblationAlone
            : SelectsAll ? ParetoFronts.NoiseAlone
            : ParetoFronts.Hierarchical;
        var table = ParetoFronts.Record(
            summary.Metrics, family, Attacker(), new Share(smoothed, items), new Share(certified, items),
            inReach: largest >= _options.Threat.Entities);

        // Early stopping settles the threat's size alone, and understates every other.
        var figures = summary.Figures with
        {
            Tables = [table, .. summary.Figures.Tables],
            Plots = [.. summary.Figures.Plots, .. _options.Stop is null ? curves.Plots() : []],
        };
        return (summary with { Figures = figures }).Extended(point, sampling);
    }

    private string Attacker() => $"{_options.Threat.Entities} of the {_facts.Noun} changed {_options.Threat.Size(_noise.Kind)}";

    private string Claim()
    {
        var chance = _facts.SmallestChances is null ? $"probability {_options.Select:G6}" : "its own probability";
        string?[] conditions =
        [
            $"Each certificate is wrong with probability at most {_options.Alpha}.",
            _facts.IsGraph ? "Edges are trusted." : null,
            _facts.TrustsTarget ? "The model has skip connections, so a node's certificate covers changes to other nodes only." : null,
            !_facts.IsGraph && _noise.Kind == NoiseKind.Sparse ? "Each channel is read as a bit, which is 1 from ½ upwards." : null,
            point.Model is null ? "This assumes that the table's votes are independent draws under that noise." : null,
        ];
        return $"Each of the {_facts.Noun} is selected with {chance} and then gets {_noise}. "
            + $"For each item that does not abstain, the majority vote is its prediction even if up to its radius of {_facts.Noun} "
            + $"change {_options.Threat.Size(_noise.Kind)}. {string.Join(' ', conditions.OfType<string>())}";
    }
}

using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.MultiGuard;

/// <param name="Sizes">For each radius, the true labels that are sure to stay in the top k.</param>
/// <param name="Top">Up to k labels, by falling votes. They are an estimate, and not what is certified.</param>
internal sealed record MultiGuardCertificate(IReadOnlyList<int> Sizes, IReadOnlyList<int> Top);

internal sealed class MultiGuardCertifier(
    Settings<MultiGuardOptions> point, Sampling<Settings<MultiGuardOptions>, ClassifierFacts> sampling)
    : Certifier<VoteEvidence, MultiGuardCertificate>
{
    private const int CurveSteps = 60;

    private readonly MultiGuardOptions _options = point.Method;
    private readonly IReadOnlyList<double> _radii = point.Method.UsedRadii;

    /// <summary>An item's true labels.</summary>
    public static int[] Truth(Subject subject) => subject.Label?.Deserialize<int[]>() ?? [];

    public override MultiGuardCertificate Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence, votesInSample: _options.KBase);
        return new([.. _radii.Select(Sizes(subject, evidence).At)], evidence.Counts.Leaders(_options.K));
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, MultiGuardCertificate>> outcomes, IArtifacts artifacts) =>
        Summary(outcomes, otherRadii: null);

    private MethodSummary Summary(IEnumerable<Outcome<VoteEvidence, MultiGuardCertificate>> outcomes, IReadOnlyList<double>? otherRadii)
    {
        var radii = otherRadii ?? _radii;
        var farthest = radii.Append(_options.Sigma).Max();
        double[] steps = [.. Enumerable.Range(0, CurveSteps + 1).Select(step => farthest * step / CurveSteps)];
        var tabled = new TopKScores(_options.K, radii);
        var drawn = new TopKScores(_options.K, steps);
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            var labels = Truth(subject).Length;
            var sizes = evidence is null ? null : Sizes(subject, evidence);
            tabled.Add(labels, sizes is null ? [] : otherRadii?.Select(sizes.At) ?? certificate!.Sizes);
            drawn.Add(labels, sizes is null ? [] : steps.Select(sizes.At));
        }

        var largest = CertifiedSizes.Largest(_options, Math.Max(sampling.Facts.Classes, _options.KBase + _options.K));
        var metrics = new JsonObject { ["k"] = _options.K };
        var tables = new List<Table>();
        var plots = new List<Plot>();
        foreach (var (measure, (key, name)) in TopKScores.Measures.Index())
        {
            var id = $"certified-{key}";
            var title = $"Certified top-k {name}";
            var means = tabled.Means(measure);
            metrics[$"certified_{key}"] =
                new JsonArray([.. radii.Zip(means, (radius, mean) => new JsonObject { ["radius"] = radius, [key] = mean })]);
            Cell[] cells = [.. radii.Zip(means, (radius, mean) => RadiusGrid.Marked(mean, radius, largest))];
            tables.Add(new Table(id, $"{title} by ℓ2 radius", tabled.Columns, [cells])
            {
                Stacked = true,
                Headline = RadiusGrid.Headline(title, radii),
            });
            plots.Add(
                new Plot(id, title, new("ℓ2 radius"), new(title, ValueFormat.Percent), [drawn.Curve(measure, title, SeriesStyle.Steps)]));
        }

        var summary = new MethodSummary(Claim(), metrics, new Figures { Tables = tables, Plots = tabled.Items > 0 ? plots : [] })
        {
            AtRadii = wanted => Summary(outcomes, wanted),
            Warnings = tabled.Empty == 0 ? [] :
                [$"{tabled.Empty} of {tabled.Items} items have no true label. "
                    + "They score 0 in precision and F1, and are left out of recall."],
        };
        return summary.Extended(point, sampling);
    }

    private CertifiedSizes Sizes(Subject subject, VoteEvidence votes) => new(_options, sampling.Facts.Classes, votes, Truth(subject));

    private string Claim() =>
        $"The smoothed model returns the {_options.K} labels that are likeliest to be in the model's top {_options.KBase} under Gaussian "
        + $"noise of sigma {_options.Sigma:G6}. For each item and radius, at least its size of true labels stay among them under any "
        + $"change of that ℓ2 length. An item has a wrong size with probability at most {_options.Alpha}.";
}

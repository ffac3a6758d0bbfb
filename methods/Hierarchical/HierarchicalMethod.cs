using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Data.Graphs;
using Certify.Methods.Hierarchical.Graphs;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Stopping;
using Certify.Methods.Shared.Voting.Tables;

namespace Certify.Methods.Hierarchical;

/// <summary>Hierarchical randomized smoothing of images and graphs. The certificate is in <see cref="HierarchicalBound"/>.</summary>
internal sealed class HierarchicalMethod : VotingMethod<HierarchicalOptions, HierarchicalFacts>
{
    private const int UnknownEntities = 1 << 30;

    public override MethodDescription Description { get; } = new(
        "hierarchical",
        "classification of images or nodes",
        "a bounded change to a bounded number of pixels or nodes",
        "Scholten, Schuchardt, Bojchevski and Günnemann, 2023");

    public override IReadOnlyList<string> Recipes => [.. TrainingMatch.GaussianNoise, "ablation", "hierarchical"];

    public override void Check(Settings<HierarchicalOptions> settings, Findings findings)
    {
        var options = settings.Method;
        options.Stop?.Check(findings);
        options.Noise?.Check("method.noise", findings);
        if (options is { Stop: not null, Bound: CertificateKind.MultiClass })
        {
            findings.Error("method.stop", "method.stop works only with bound: binary. Remove one of the two.");
        }

        if (settings.Model is null && (options.Stop is not null || options.Probabilities is not null || settings.Denoiser is not null))
        {
            findings.Error("model", "The sweep names no model. A table of votes needs none, but stop, probabilities and denoiser do.");
        }

        var anyInput = new HierarchicalFacts(new Shape(1, 1, 1), Classes: 2, Entities: 0);
        options.CheckN(n => new HierarchicalRadii(options with { N = n }, anyInput).Largest >= 0, findings);
    }

    public override (InspectionResult Inspection, HierarchicalFacts Facts) Inspect(
        IReadOnlyList<Settings<HierarchicalOptions>> points, IWorkspace workspace, Findings findings)
    {
        var (shared, options) = (points[0], points.Select(point => point.Method).ToList());
        var chances = EntityChances.Of(shared.Method, workspace.Files);
        InspectionResult inspection;
        HierarchicalFacts facts;
        if (shared.Model is null)
        {
            var table = VoteTable.Read(shared.Data, workspace.Files, selection: true);
            (inspection, var found) = table.Inspect(workspace.Files, findings);
            facts = new HierarchicalFacts(found.Shape, found.Classes, UnknownEntities);
            options = options.ConvertAll(point => point with { N = table.Rows.Max(row => row.Votes.N) });
        }
        else
        {
            (inspection, facts) = GraphFile.Holds(shared.Data, workspace.Files)
                ? GraphInspection.Of(points, chances, Passes(points), workspace, findings)
                : InspectImages(points, chances, workspace, findings);
        }

        return (inspection with
        {
            Inputs = chances.Hash is { } hash ? [.. inspection.Inputs, hash] : inspection.Inputs,
            Notes = [.. inspection.Notes, .. options.Select(point => Reach(point, facts, findings)).Distinct()],
        }, facts);
    }

    public override IEvaluator Prepare(Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling, IWorkspace workspace)
    {
        var (shared, chances) = (sampling.Shared, EntityChances.Of(sampling.Shared.Method, workspace.Files));
        if (shared.Model is null)
        {
            return new VoteTableEvaluator<VoteTally>(VoteTable.Read(shared.Data, workspace.Files, selection: true), tally => tally);
        }

        var pixels = new PixelNoise(chances, shared.Method.UsedNoise(graph: false), sampling.Facts.Indicator);
        return sampling.Facts.IsGraph
            ? new GraphEvaluator(shared, sampling.Facts, chances, workspace)
            : Evaluator(sampling, pixels.Needs, workspace);
    }

    public override ITallier CreateTallier(Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling) => sampling.Facts.IsGraph
        ? new GraphTallier(Tallier(sampling, GraphTallier.UnitSize(sampling.Facts.Entities)), sampling.Facts.Classes)
        : base.CreateTallier(sampling);

    public override ICertifier CreateCertifier(
        Settings<HierarchicalOptions> point, Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling) =>
        new HierarchicalCertifier(point, sampling);

    public override Figures Compare(IReadOnlyList<(Settings<HierarchicalOptions> Settings, PointSummary Summary)> points) =>
        ParetoFronts.Of(points.Select(point => (point.Settings.Method.Threat.Entities, point.Summary)));

    protected override RadiusMap Radii(HierarchicalOptions options, HierarchicalFacts facts) => new HierarchicalRadii(options, facts).Map;

    private static (InspectionResult, HierarchicalFacts) InspectImages(
        IReadOnlyList<Settings<HierarchicalOptions>> points, EntityChances chances, IWorkspace workspace, Findings findings)
    {
        var options = points[0].Method;
        var (indicator, found) = InputChoice.Inspect<HierarchicalOptions, bool>(
            points[0],
            options.Indicator is { } asked ? [asked] : [false, true],
            marked => new PixelNoise(chances, options.UsedNoise(graph: false), marked).Needs,
            workspace,
            findings);
        var pixels = found.Facts.Shape.Pixels;
        chances.Require(pixels, "pixels");
        var facts = new HierarchicalFacts(found.Facts.Shape, found.Facts.Classes, pixels)
        {
            Indicator = indicator,
            SmallestChances = chances.Smallest(Enumerable.Range(0, pixels)),
        };
        return (found.Result(Passes(points)).Inspection, found.Facts.Into(facts));
    }

    private static string Reach(HierarchicalOptions options, HierarchicalFacts facts, Findings findings)
    {
        var largest = Math.Max(0, new HierarchicalRadii(options, facts).Largest);
        var size = options.Threat.Size(options.UsedNoise(facts.IsGraph).Kind);
        var chance = options.Probabilities is null ? $"select = {options.Select}" : "these probabilities";
        var limits = $"{chance}, n = {options.N} and alpha = {options.Alpha}";
        options.CheckRadii(options.Radii, largest, limits, findings);
        var reach =
            $"The largest possible radius is {(largest == facts.Entities ? "all" : largest)} {facts.Noun} changed {size}, at {limits}.";
        if (largest < options.Threat.Entities)
        {
            findings.Warn("method.threat", "No item can be certified against method.threat. "
                + $"{reach} Raise select, n or the noise, or lower the threat.");
        }

        return reach;
    }
}

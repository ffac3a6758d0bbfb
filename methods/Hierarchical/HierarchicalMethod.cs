using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Data.Graphs;
using Certify.Methods.Hierarchical.Graphs;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Prediction;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Hierarchical;

/// <summary>Hierarchical randomized smoothing of images and graphs. The certificate is in <see cref="HierarchicalBound"/>.</summary>
internal sealed class HierarchicalMethod : VotingMethod<HierarchicalOptions, HierarchicalFacts>
{
    // A table of votes does not say how many entities an input has, so it is taken to have more than any radius.
    private const int UnknownEntities = 1 << 30;

    public override MethodDescription Description { get; } = new(
        "hierarchical",
        "classification of images or nodes",
        "a bounded change to a bounded number of pixels or nodes",
        "Scholten, Schuchardt, Bojchevski and Günnemann, 2023");

    public override IReadOnlyList<string> Recipes => [.. TrainingMatch.GaussianNoise, "ablation", "hierarchical"];

    public override IReadOnlyList<IMethod> Companions => [new SmoothedPredictor<HierarchicalOptions, HierarchicalFacts>(this)];

    protected override Func<ClassifierFacts, HierarchicalFacts> FactsOfTable => table => new(table.Shape, table.Classes, UnknownEntities);

    public override void Check(Settings<HierarchicalOptions> settings, Findings findings)
    {
        var options = settings.Method;
        base.Check(settings, findings);
        options.Noise?.Check("method.noise", findings);
        if (options is { Stop: not null, Bound: CertificateKind.MultiClass })
        {
            findings.Error("method.stop", "method.stop works only with bound: binary. Remove one of the two.");
        }

        if (options.Stop?.Radii is { } radii && !radii.Contains(options.Threat.Entities))
        {
            findings.Warn("method.stop.radii", $"method.stop.radii lacks the threat's {options.Threat.Entities} entities, "
                + "so the accuracy against the threat is understated. Add that radius.");
        }

        if (settings.Model is null && (options.Stop is not null || options.Probabilities is not null || settings.Denoiser is not null))
        {
            findings.Error("model", "The sweep names no model. A table of votes needs none, but stop, probabilities and denoiser do.");
        }

        var anyInput = new HierarchicalFacts(new Shape(1, 1, 1), Classes: 2, Entities: 0);
        options.CheckN(n => new HierarchicalRadii(options with { N = n }, anyInput).Largest >= 0, findings);
    }

    public override string NoiseName(HierarchicalOptions options, HierarchicalFacts facts) =>
        $"{options.UsedNoise(facts.IsGraph)} on randomly selected {facts.Noun}";

    public override ITallier Tallier(
        Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling, int n0, IReadOnlyList<VoteQuota> quotas) =>
        sampling.Facts.IsGraph
            ? new GraphTallier(new VoteTallier(n0, quotas, GraphTallier.UnitSize(sampling.Facts.Entities)), sampling.Facts.Classes)
            : base.Tallier(sampling, n0, quotas);

    public override ICertifier CreateCertifier(
        Settings<HierarchicalOptions> point, Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling) =>
        new HierarchicalCertifier(point, sampling);

    public override Figures Compare(IReadOnlyList<(Settings<HierarchicalOptions> Settings, PointSummary Summary)> points) =>
        ParetoFronts.Of(points.Select(point => (point.Settings.Method.Threat.Entities, point.Summary)));

    protected override (InspectionResult Inspection, HierarchicalFacts Facts) InspectModel(
        IReadOnlyList<Settings<HierarchicalOptions>> points, long passes, IWorkspace workspace, Findings findings)
    {
        var chances = EntityChances.Of(points[0].Method, workspace.Files);
        var (inspection, facts) = GraphFile.Holds(points[0].Data, workspace.Files)
            ? GraphInspection.Of(points, chances, passes, workspace, findings)
            : InspectImages(points[0], chances, passes, workspace, findings);
        return (chances.Hash is { } hash ? inspection with { Inputs = [.. inspection.Inputs, hash] } : inspection, facts);
    }

    protected override IEvaluator PrepareModel(Sampling<Settings<HierarchicalOptions>, HierarchicalFacts> sampling, IWorkspace workspace)
    {
        var chances = EntityChances.Of(sampling.Shared.Method, workspace.Files);
        if (sampling.Facts.IsGraph)
        {
            return new GraphEvaluator(sampling.Shared, sampling.Facts, chances, workspace);
        }

        var noise = new PixelNoise(chances, sampling.Shared.Method.UsedNoise(graph: false), sampling.Facts.Indicator);
        return Evaluator(sampling, noise.Needs, workspace);
    }

    protected override RadiusMap Radii(HierarchicalOptions options, HierarchicalFacts facts) => new HierarchicalRadii(options, facts).Map;

    private static (InspectionResult, HierarchicalFacts) InspectImages(
        Settings<HierarchicalOptions> point, EntityChances chances, long passes, IWorkspace workspace, Findings findings)
    {
        var options = point.Method;
        var (indicator, found) = InputChoice.Inspect<HierarchicalOptions, bool>(
            point,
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
        return (found.Result(passes).Inspection, found.Facts.Into(facts));
    }

    protected override string Reach(Settings<HierarchicalOptions> point, HierarchicalFacts facts, Findings findings)
    {
        var options = point.Method;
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

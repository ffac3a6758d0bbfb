using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.MultiGuard.MultiGuardOptions>;

namespace Certify.Methods.MultiGuard;

/// <summary>Gaussian smoothing of a multi-label model. The certificate is in <see cref="IntersectionBound"/>.</summary>
internal sealed class MultiGuardMethod : VotingMethod<MultiGuardOptions, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("multiguard", "multi-label classification", "any change of bounded ℓ2 length", "Jia, Qu and Gong, 2022");

    public override IReadOnlyList<string> Recipes => TrainingMatch.GaussianNoise;

    public override IReadOnlyList<IMethod> Companions => [new Attack.MultiGuardAttack(), new MultiGuardPredictor(this)];

    public override void Check(Point settings, Findings findings) =>
        VotingChecks.CheckSigma("method.sigma", settings.Method.Sigma, findings);

    public override string NoiseName(MultiGuardOptions options, ClassifierFacts facts) => ModelNeeds.Gaussian(options.Sigma).NoiseName;

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new MultiGuardCertifier(point, sampling);

    protected override (InspectionResult Inspection, ClassifierFacts Facts) InspectModel(
        IReadOnlyList<Point> points, long passes, IWorkspace workspace, Findings findings) =>
        MultiLabelInspection.Of(points[0], ModelNeeds.Gaussian(points[0].Method.Sigma), workspace, findings).Result(passes);

    protected override IEvaluator PrepareModel(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) => new LabelVoter(
        sampling.Shared, LabelledData.ClassSets(sampling.Shared.Data, workspace), sampling.Facts, sampling.Inspection.Batch, workspace);

    protected override string? Reach(Point point, ClassifierFacts facts, Findings findings)
    {
        var options = point.Method;
        var classes = facts.Classes;
        if (!options.FitsIn(classes, findings))
        {
            return null;
        }

        if (options.Bound == MultiGuardBound.PerLabel && options.KBase > options.K)
        {
            findings.Error("method.k_base", $"method.k_base = {options.KBase} is more than method.k = {options.K}. With bound: per-label, "
                + $"the {options.KBase} labels of a unanimous vote tie for {options.K} places, and no number of samples certifies one. "
                + $"Lower k_base to {options.K}, or use bound: joint.");
            return null;
        }

        // With fewer than k other labels, a true one is in the top k whatever the votes.
        var contested = Math.Max(classes, options.KBase + options.K);
        if (!options.CheckN(n => CertifiedSizes.Largest(options with { N = n }, contested) >= 0, findings))
        {
            return null;
        }

        var largest = CertifiedSizes.Largest(options, contested);
        var limits = $"sigma = {options.Sigma}, k = {options.K}, n = {options.N} and alpha = {options.Alpha}";
        options.CheckRadii(options.Radii, largest, limits, findings);
        return $"The largest possible radius is {RadiusGrid.Text(largest)} at {limits}.";
    }
}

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

    public override IReadOnlyList<IMethod> Companions { get; } = [new Attack.MultiGuardAttack()];

    public override void Check(Point settings, Findings findings) =>
        VotingChecks.CheckSigma("method.sigma", settings.Method.Sigma, findings);

    public override string NoiseName(MultiGuardOptions options, ClassifierFacts facts) => ModelNeeds.Gaussian(options.Sigma).NoiseName;

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new MultiGuardCertifier(point, sampling);

    protected override (InspectionResult Inspection, ClassifierFacts Facts) InspectModel(
        IReadOnlyList<Point> points, long passes, IWorkspace workspace, Findings findings) =>
        MultiLabelInspection.Of(points[0], ModelNeeds.Gaussian(points[0].Method.Sigma), workspace, findings).Result(passes);

    protected override IEvaluator PrepareModel(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new LabelVoter(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    protected override string? Reach(Point point, ClassifierFacts facts, Findings findings)
    {
        var options = point.Method;
        var classes = facts.Classes;
        if (Math.Max(options.K, options.KBase) is var most && most >= classes)
        {
            var key = options.K == most ? "method.k" : "method.k_base";
            findings.Error(key, $"{key} = {most} takes in all of the model's {classes} labels. Use {classes - 1} or less.");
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

    private sealed class LabelVoter(Point point, ClassifierFacts facts, int batch, IWorkspace workspace)
        : MultiLabelEvaluator<VoteTally, VoteUnit, VoteCounts[]>(point, point.Data, facts, batch, workspace)
    {
        private readonly MultiGuardOptions _options = point.Method;

        public override VoteTally Start(int item) => new();

        public override VoteCounts[] Evaluate(int item, VoteUnit unit) =>
            new Voter(Model, ModelNeeds.Gaussian(_options.Sigma), Batch, Seed, _options.KBase)
                .Count(Data.Identify(item).Idx, Read(item), unit, Workspace.Cancellation);
    }
}

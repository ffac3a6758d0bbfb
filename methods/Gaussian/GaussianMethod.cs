using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Gaussian.Scores;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Smoothing;
using Certify.Methods.Shared.Voting.Tables;

namespace Certify.Methods.Gaussian;

/// <summary>
/// Gaussian randomized smoothing. It adds other confidence bounds to the base, in <see cref="GaussianRadius"/>. Some of them average
/// scores, so it has its own evaluator and tallier.
/// </summary>
internal sealed class GaussianMethod : SmoothingMethod<GaussianOptions>
{
    public override MethodDescription Description { get; } =
        new("gaussian", "classification", "any change of bounded ℓ2 norm", "Cohen, Rosenfeld and Kolter, 2019");

    public override IReadOnlyList<string> Recipes => TrainingMatch.GaussianNoise;

    public override IReadOnlyList<IMethod> Companions => [new GaussianPredictor(), new ScorePredictor(this), new Attack.GaussianAttack()];

    public override ModelNeeds Noise(GaussianOptions options) => ModelNeeds.Gaussian(options.Sigma);

    public override RadiusMap Radius(GaussianOptions options, Shape? input) => RadiusMap.Gaussian(options.Sigma);

    public override string Claim(GaussianOptions options)
    {
        var classifier = options.AveragesScores
            ? $"the highest mean softmax score (temperature {options.Temperature})"
            : "the majority vote";
        return $"For each item that does not abstain, {classifier} under Gaussian noise of sigma {options.Sigma:G6} "
            + "is its prediction at every input closer than its radius in the ℓ2 norm.";
    }

    public override void CheckNoise(GaussianOptions options, string owner, Findings findings) =>
        VotingChecks.CheckSigma($"{owner}.sigma", options.Sigma, findings);

    public override double Largest(GaussianOptions options, RadiusMap radius) => GaussianRadius.Largest(options);

    public override void CheckExtension(Settings<GaussianOptions> earlier, Settings<GaussianOptions> later, Findings findings)
    {
        var obstacle = earlier.Method.Bound == Bound.Betting || later.Method.Bound == Bound.Betting ? "bound: betting tunes its bets to n"
            : later.Model is null ? Extension.NoMoreVotes
            : null;
        Extension.Check(earlier.Method, later.Method, obstacle, findings);
    }

    public override IEvaluator Prepare(Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        sampling.Shared.Model is null
            ? new VoteTableEvaluator<GaussianTally>(
                VoteTable.Read(sampling.Shared.Data, workspace.Files, selection: true), votes => new(votes, []))
            : new GaussianEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling) => new GaussianTallier(
        new VoteTallier(sampling.Shared.Method.N0, Quotas(sampling), UnitSize(sampling), sampling.Inspection.PaddedBatch),
        [.. sampling.Points.Select(point => point.Method)],
        sampling.Facts.Classes);

    public override ICertifier CreateCertifier(
        Settings<GaussianOptions> point, Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling) =>
        new GaussianCertifier(point, sampling, Claim(point.Method));

    public override Figures Compare(IReadOnlyList<(Settings<GaussianOptions> Settings, PointSummary Summary)> points) =>
        GainTables.Of(points.Select(point => (KeyWithoutBound(point.Settings), point.Settings.Method, point.Summary)));

    protected override void CheckCombinations(Settings<GaussianOptions> settings, Findings findings)
    {
        GaussianChecks.Check(settings.Method, findings);
        if (settings.Model is null && (settings.Method.Stop is not null || settings.Method.AveragesScores || settings.Denoiser is not null))
        {
            findings.Error("model", "The sweep names no model. A table of votes needs none, but stop, denoiser, bernstein and betting do.");
        }
    }

    protected override (InspectionResult Inspection, ClassifierFacts Facts) InspectModel(
        IReadOnlyList<Settings<GaussianOptions>> points, long passes, IWorkspace workspace, Findings findings)
    {
        var found = base.InspectModel(points, passes, workspace, findings);
        LipschitzTrial.Check(points, found.Facts, workspace, findings);
        return found;
    }

    protected override string Limits(GaussianOptions options) => $"sigma = {options.Sigma}, n = {options.N} and alpha = {options.Alpha}";

    protected override string Reach(Settings<GaussianOptions> point, ClassifierFacts facts, Findings findings) =>
        $"{base.Reach(point, facts, findings).TrimEnd('.')} ({GainTables.Name(point.Method)}).";

    // Votes and mean scores are different classifiers, so a bound on one is not compared with a bound on the other.
    private string KeyWithoutBound(Settings<GaussianOptions> settings) => KeyOf(settings with
    {
        Method = settings.Method with
        {
            Bound = settings.Method.AveragesScores ? Bound.Bernstein : Bound.ClopperPearson,
            Split = AlphaSplit.Half,
        },
    });

    private string KeyOf(Settings<GaussianOptions> settings) => PointSettings.Write("", this, settings).Settings.ToJsonString();
}

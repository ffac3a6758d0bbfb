using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Gaussian.Prediction;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Tables;

namespace Certify.Methods.Gaussian;

/// <summary>Gaussian randomized smoothing. The certificate is in <see cref="GaussianRadius"/>.</summary>
internal sealed class GaussianMethod : Method<Settings<GaussianOptions>, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("gaussian", "classification", "any change of bounded ℓ2 norm", "Cohen, Rosenfeld and Kolter, 2019");

    public override IReadOnlyList<string> Recipes => TrainingMatch.GaussianNoise;

    public override IReadOnlyList<IMethod> Companions { get; } = [new GaussianPredictor(), new Attack.GaussianAttack()];

    public override void Check(Settings<GaussianOptions> settings, Findings findings)
    {
        GaussianChecks.Check(settings.Method, findings);
        if (settings.Model is null && (settings.Method.Stop is not null || settings.Method.AveragesScores || settings.Denoiser is not null))
        {
            findings.Error("model", "The sweep names no model. A table of votes needs none, but stop, denoiser, bernstein and betting do.");
        }
    }

    public override void CheckExtension(Settings<GaussianOptions> earlier, Settings<GaussianOptions> later, Findings findings)
    {
        var obstacle = earlier.Method.Bound == Bound.Betting || later.Method.Bound == Bound.Betting ? "bound: betting tunes its bets to n"
            : later.Model is null ? Extension.NoMoreVotes
            : null;
        Extension.Check(earlier.Method, later.Method, obstacle, findings);
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Settings<GaussianOptions>> points, IWorkspace workspace, Findings findings)
    {
        var (shared, options) = (points[0], points.Select(point => point.Method).ToList());
        if (shared.Model is not null)
        {
            return ClassifierInspection.Of(shared, ModelNeeds.Gaussian(shared.Method.Sigma), workspace, findings)
                .Result((long)shared.Method.N0 + options.Max(point => point.N), Ceilings(options));
        }

        var table = VoteTable.Read(shared.Data, workspace.Files, selection: true);
        var n = table.Rows.Max(row => row.Votes.N);
        foreach (var point in options.Where(point => point.N != n && point.N != GaussianOptions.DefaultN))
        {
            findings.Warn("method.n", $"method.n = {point.N} has no effect: n is the number of votes in {shared.Data.Path}, {n}.");
        }

        options = options.ConvertAll(point => point with { N = n });
        options.ForEach(point => GaussianChecks.CheckReach(point, findings));
        return table.Inspect(workspace.Files, findings, Ceilings(options));
    }

    public override IEvaluator Prepare(Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        sampling.Shared.Model is null
            ? new VoteTableEvaluator<GaussianTally>(
                VoteTable.Read(sampling.Shared.Data, workspace.Files, selection: true), votes => new(votes, []))
            : new GaussianEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling) => new GaussianTallier(
        [.. sampling.Points.Select(point => point.Method)],
        sampling.Facts.Classes,
        VoteTallier.UnitSize(sampling.Facts.Shape.Length, sampling.Inspection.Batch));

    public override ICertifier CreateCertifier(
        Settings<GaussianOptions> point, Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling) =>
        new GaussianCertifier(point, sampling);

    public override Figures Compare(IReadOnlyList<(Settings<GaussianOptions> Settings, PointSummary Summary)> points) =>
        GainTables.Of(points.Select(point => (KeyWithoutBound(point.Settings), point.Settings.Method, point.Summary)));

    private static List<string> Ceilings(IEnumerable<GaussianOptions> points) =>
        [.. points.Select(Ceiling).Distinct()];

    private static string Ceiling(GaussianOptions point) =>
        $"The largest possible radius is {RadiusGrid.Text(GaussianRadius.Largest(point))} "
        + $"at {GaussianChecks.Limits(point)} ({GainTables.Name(point)}).";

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

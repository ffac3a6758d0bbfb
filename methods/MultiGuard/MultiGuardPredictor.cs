using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Prediction;
using Certify.Methods.Shared.Voting;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.MultiGuard.MultiGuardOptions>;

namespace Certify.Methods.MultiGuard;

/// <param name="Labels">Up to k, by falling votes.</param>
/// <param name="Confirmed">Those of them that are known to be among the smoothed model's k.</param>
internal sealed record VotedLabels(int[] Labels, int[] Confirmed);

/// <summary>The smoothed model's k labels, from the same n votes as a run's.</summary>
internal sealed class MultiGuardPredictor(MultiGuardMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    /// <summary>
    /// The k leaders that are surely likelier than every other label. They depend on the votes, so every label's chance is bounded on
    /// both sides, and all of the bounds hold together with probability 1 − alpha.
    /// </summary>
    public static int[] Confirmed(VoteCounts counts, int n, int classes, int k, double alpha)
    {
        var level = alpha / (2.0 * classes);
        var leaders = counts.Leaders(k + 1);
        var outside = ClopperPearson.Upper(leaders.Length > k ? counts[leaders[k]] : 0, n, level);
        return [.. leaders.Take(k).Where(label => ClopperPearson.Lower(counts[label], n, level) > outside)];
    }

    public override PredictionFields Fields(Point settings) => new("labels", "confirmed");

    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;
        return settings with { Method = settings.Method with { Radii = null, Bound = MultiGuardBound.Joint } };
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var found = MultiLabelInspection.IfLabelled(points[0], ModelNeeds.Gaussian(points[0].Method.Sigma), workspace, findings);
        foreach (var point in points)
        {
            point.Method.FitsIn(found.Facts.Classes, findings);
        }

        return found.Result(points.Max(point => point.Method.N));
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace)
    {
        var open = LabelledData.ClassSetsIfAny(sampling.Shared.Data, workspace);
        return new LabelVoter(sampling.Shared, open, sampling.Facts, sampling.Inspection.Batch, workspace);
    }

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => method.CreateTallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new LabelsCertifier(point.Method, sampling.Facts.Classes);

    private sealed class LabelsCertifier(MultiGuardOptions options, int classes) : Certifier<VoteEvidence, VotedLabels>
    {
        public override VotedLabels Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts) =>
            new(evidence.Counts.Leaders(options.K), Confirmed(evidence.Counts, evidence.N, classes, options.K, options.Alpha));

        public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, VotedLabels>> outcomes, IArtifacts artifacts) =>
            LabelSummary.Of(
                $"Each input's labels are the {options.K} that were most often in the model's top {options.KBase} under Gaussian noise "
                + $"of sigma {options.Sigma:G6}. Its confirmed ones are among the smoothed model's, except with probability at most "
                + $"{options.Alpha}. No radius is claimed.",
                outcomes.Select(outcome => (outcome.Subject, outcome.Certificate?.Labels)));
    }
}

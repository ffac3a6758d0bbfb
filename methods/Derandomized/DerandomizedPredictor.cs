using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Derandomized.DerandomizedOptions>;

namespace Certify.Methods.Derandomized;

/// <summary>The class with the most votes, from one pass a band.</summary>
internal sealed class DerandomizedPredictor(DerandomizedMethod method) : Predictor<Point, BandFacts>(method)
{
    /// <summary>Points that differ only in their patch are predicted once.</summary>
    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;
        return settings with { Method = settings.Method with { Patch = new DerandomizedOptions().Patch } };
    }

    public override (InspectionResult Inspection, BandFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings) => BandInspection.Of(points[0], workspace, findings);

    public override IEvaluator Prepare(Sampling<Point, BandFacts> sampling, IWorkspace workspace) => new BandEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, BandFacts> sampling) => BandInspection.Tallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, BandFacts> sampling)
    {
        var grid = point.Method.Grid(sampling.Facts.Shape);
        return new ClassCertifier<BandEvidence>(
            evidence => new BandVotes(grid, evidence.Votes, sampling.Facts.Classes).Prediction,
            DerandomizedCertifier.Classifier(point.Method, grid));
    }
}

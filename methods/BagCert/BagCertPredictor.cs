using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.BagCert.BagCertOptions>;

namespace Certify.Methods.BagCert;

/// <summary>The class whose cells' scores add up highest, from one pass. No receptive field is derived or tested.</summary>
internal sealed class BagCertPredictor(BagCertMethod method) : Predictor<Point, BagCertPredictor.MapFacts>(method)
{
    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;
        return settings with { Method = new BagCertOptions { Scores = settings.Method.Scores } };
    }

    public override (InspectionResult Inspection, MapFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var found = ClassifierInspection.Of(points[0], BagCertMethod.Needs, workspace, findings);
        var (inspection, facts) = found.Result(1);
        var cells = new Extent(found.Model.Dimensions[1], found.Model.Dimensions[2]);
        return (BlockSize.Group(inspection, facts.Shape), facts.Into(new MapFacts(facts.Shape, facts.Classes, cells)));
    }

    public override IEvaluator Prepare(Sampling<Point, MapFacts> sampling, IWorkspace workspace) =>
        new SumEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, MapFacts> sampling) =>
        new BlockTallier<int, TopClass>(units: 1, passes: _ => 1, (readings, _) => new TopClass(readings[0]));

    public override ICertifier CreateCertifier(Point point, Sampling<Point, MapFacts> sampling) =>
        new ClassCertifier<TopClass>(evidence => evidence.Top, "the class with the highest sum of scores over the model's cells");

    /// <param name="Cells">The size of the score map.</param>
    internal sealed record MapFacts(Shape Shape, int Classes, Extent Cells) : ClassifierFacts(Shape, Classes);

    private sealed class SumEvaluator(Point point, MapFacts facts, int batch, IWorkspace workspace)
        : BlockEvaluator<int>(point, point.Data, facts, batch, BlockSize.Of(facts.Shape, batch), workspace)
    {
        private readonly CellScore _kind = point.Method.Scores;
        private readonly ScoreMap _scores = new(facts.Classes, facts.Cells);

        protected override int[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
        {
            var output = Answer(inputs);
            var classes = new int[inputs.Count];
            for (var row = 0; row < classes.Length; row++)
            {
                _scores.Fill(output[row], _kind);
                classes[row] = _scores.Prediction;
            }

            return classes;
        }
    }
}

using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Shared.Prediction.NoOptions>;

namespace Certify.Methods.Shared.Prediction;

internal sealed record NoOptions;

/// <summary>
/// For a method that certifies the model as it is: the class with the highest score, from one pass. A tie goes to the smallest class.
/// No option of the method matters, so points that differ only there are predicted once.
/// </summary>
/// <typeparam name="TOptions">The method's options.</typeparam>
internal sealed class PlainPredictor<TOptions>(IMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Settings<DataOptions, TOptions>)point;
        return (Point)settings.CopyTo(new Point { Data = settings.Data, Method = new NoOptions() });
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var needs = new ModelNeeds { Deterministic = true };
        var (inspection, facts) = ClassifierInspection.Of(points[0], needs, workspace, findings).Result(1);
        return (BlockSize.Group(inspection, facts.Shape), facts);
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new TopClassEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) =>
        new BlockTallier<int, TopClass>(units: 1, passes: _ => 1, (readings, _) => new TopClass(readings[0]));

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new ClassCertifier<TopClass>(evidence => evidence.Top, "the class with the model's highest score");

    private sealed class TopClassEvaluator(Point point, ClassifierFacts facts, int batch, IWorkspace workspace)
        : BlockEvaluator<int>(point, point.Data, facts, batch, BlockSize.Of(facts.Shape, batch), workspace)
    {
        protected override int[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
        {
            var output = Answer(inputs);
            return [.. Enumerable.Range(0, inputs.Count).Select(row => Scores.Top(output[row]))];
        }
    }
}

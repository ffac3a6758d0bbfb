using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Methods;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Prediction;
using Certify.Tests.Voting;

namespace Certify.Tests.Predictions;

public sealed class PlainPredictorTests
{
    [Fact]
    public void It_gives_the_top_class_in_one_pass_and_a_tie_to_the_smallest()
    {
        using var tiny = new TinySweep();
        tiny.Folder.Write("model.onnx", TestModels.Linear(new Shape(1, 2, 2), [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]));
        tiny.Data([0.1f, 0.2f, 0.3f, 0, 0.1f, 0.5f, 0.5f, 0, 0.9f, 0.5f, 0.5f, 0], [3, 1, 2, 2], 0, 0, 0);
        var file = tiny.Folder.Write("sweep.yaml", "model: model.onnx\ndata: data.npz\nmethod: patchcleanser");
        var point = LocalSweeps.Define(file).Points[0];
        IPredictor predictor = new PlainPredictor<MaskingOptions>(BuiltInMethods.Catalog.Get(point.Method));
        var settings = predictor.SettingsFor(PointSettings.Read(point, BuiltInMethods.Catalog), null);
        var catalog = new MethodCatalog([predictor]);
        var definition = new SweepDefinition("predict", [PointSettings.Write("plain", predictor, settings)]);
        var sampler = new Sweep(SweepPlanner.Plan(definition, catalog, new LocalWorkspace(), new Findings()), catalog).Sampler(0);

        using var evaluator = sampler.Prepare(new LocalWorkspace());
        var tally = sampler.CreateTallier().Open(evaluator.Start(0));
        var unit = Assert.Single(tally.Plan());
        tally.Merge(unit, evaluator.Evaluate(0, unit));

        var artifacts = new FolderArtifacts("").Of(0);
        var rows = evaluator.Identify(0).Select(
            (subject, row) => ResultRow.Parse(sampler.CreateCertifier(0).Decide(subject, tally.Evidence(0, row, artifacts), artifacts)));
        Assert.Equal([2, 1, 0], rows.Select(row => row.Read<PredictedClass>().Predict));
        Assert.Equal(3, tally.Passes(0));
    }
}

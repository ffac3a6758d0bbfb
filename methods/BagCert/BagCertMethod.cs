using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Networks;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>Votes of small receptive fields, from one pass an image. See <see cref="BagCertConditions"/> for the guarantee.</summary>
internal sealed class BagCertMethod : Method<Settings<BagCertOptions>, BagCertFacts>
{
    public const string Name = "bagcert";


    private const int LeakImages = 3;

    public static ModelNeeds Needs { get; } = new() { Deterministic = true, Maps = true, ExactFields = true };

    public override MethodDescription Description { get; } = new(
        Name, "classification", "one adversarial patch", "Metzen and Yatsura, 2021");

    public override IReadOnlyList<string> Recipes => ["bagcert"];

    public override IReadOnlyList<IMethod> Companions => [new BagCertAttack(this), new BagCertPredictor(this)];

    public override (InspectionResult Inspection, BagCertFacts Facts) Inspect(
        IReadOnlyList<Settings<BagCertOptions>> points, IWorkspace workspace, Findings findings)
    {
        var settings = points[0];
        var inspection = ClassifierInspection.Of(settings, Needs, workspace, findings);
        var (shape, batch, model) = (inspection.Facts.Shape, inspection.Base.Batch, $"{settings.Model!.Path}");
        var cells = new Extent(inspection.Model.Dimensions[1], inspection.Model.Dimensions[2]);
        using var loaded = ModelLoader.Load(settings.Model!, settings.Denoiser, workspace);
        var resized = ResizedInputOf(loaded, shape);
        var seen = resized is null ? shape : shape with { Height = resized.Height, Width = resized.Width };
        var graph = GraphFieldOf(settings, seen, cells, batch, workspace);
        if (graph.MixesBatch)
        {
            throw new InputException($"{model} leaks: its graph lets a cell read the other images of its batch. Set batch: 1.");
        }

        var layers = loaded.Stages is [_] ? LayerFieldOf(settings.Model, workspace) : null;
        var (field, exact) = layers is null
            ? FieldDeclaration.Settle(settings.Method, graph, Extent.Of(seen), cells, model)
            : (FieldDeclaration.Settle(settings.Method, layers, Extent.Of(seen), cells, model), null);
        var derived = layers is not null || graph.Cells is not null;
        var block = BlockSize.Of(shape, batch);
        var facts = inspection.Facts.Into(
            new BagCertFacts(shape, inspection.Facts.Classes, cells, field, derived, block) { Resized = resized, Exact = exact });
        var notes = points.Select(point => Reach(point.Method.Patch.Within(Extent.Of(shape)), facts, findings)).Distinct().ToList();
        RefuseLeaks(loaded, settings, facts, workspace);
        if (!derived && graph.Obstacle is { } obstacle)
        {
            findings.Warn("model", $"The graph of {model} cannot be followed past {obstacle}, so its field rests on a trial.");
        }

        if (inspection.Facts.Scores != ScoreKind.Logits && settings.Method.Scores == CellScore.Step)
        {
            findings.Warn(
                "model", $"{model} returns values in [0, 1], but bagcert needs logits: a class scores where its value is at least 0.");
        }

        return (BlockSize.Group(inspection.Result(1, notes).Inspection, shape), facts);
    }

    public override IEvaluator Prepare(Sampling<Settings<BagCertOptions>, BagCertFacts> sampling, IWorkspace workspace) =>
        new BagCertEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<BagCertOptions>, BagCertFacts> sampling) =>
        new BlockTallier<MapReading, MapEvidence>(units: 1, passes: _ => 1, (readings, point) => readings[0].Evidence(point));

    public override ICertifier CreateCertifier(Settings<BagCertOptions> point, Sampling<Settings<BagCertOptions>, BagCertFacts> sampling) =>
        new BagCertCertifier(point.Method, sampling.Facts, sampling.Inspection.ClassNames);

    public override Figures Compare(IReadOnlyList<(Settings<BagCertOptions> Settings, PointSummary Summary)> points)
    {
        Series[] markers =
        [
            .. from point in points.Select(point => point.Summary)
               where point.Items > 0
               select new Series(
                   point.Name, [(double)point.Metrics["clean_accuracy"]!], [(double)point.Metrics["certified_accuracy"]!],
                   SeriesStyle.Markers),
        ];
        var (clean, certified) = (new Axis("Clean accuracy", ValueFormat.Percent), new Axis("Certified accuracy", ValueFormat.Percent));
        var plot = new Plot("clean-and-certified", "Clean against certified accuracy", clean, certified, markers);
        return new Figures { Plots = markers.Length < 2 ? [] : [plot] };
    }

    // The loaded model is asked, since a fine-tuned file holds its own resize.
    private static ResizedInput? ResizedInputOf(LoadedModel model, Shape shape)
    {
        if (model.ResizesAfterDenoising(shape))
        {
            throw new InputException(
                "bagcert cannot follow a receptive field across model.resize behind a denoiser. Use denoiser.resize in its place.");
        }

        return model.FirstResizer(shape) is { } resizer ? new(resizer.Target.Height, resizer.Target.Width, resizer.Interpolation) : null;
    }

    // The CPU's ONNX Runtime is the one that tells its graph.
    private static GraphField GraphFieldOf(ModelSettings settings, Shape image, Extent cells, int batch, IWorkspace workspace)
    {
        using var model = ModelLoader.Load(Plain(settings.Model)!, Plain(settings.Denoiser), OnCpu(workspace));
        return new GraphField(model, image, cells, batch);
    }

    private static ModelOptions? Plain(ModelOptions? model) => model is null ? null : model with { Runtime = null, Precision = null };

    private static LocalWorkspace OnCpu(IWorkspace workspace) => new() { Files = workspace.Files, Cancellation = workspace.Cancellation };

    private static ReceptiveField? LayerFieldOf(ModelOptions model, IWorkspace workspace)
    {
        var file = ModelFile.Find(model, workspace.Files);
        if (file.Format != ModelFormat.Safetensors)
        {
            return null;
        }

        using var network = NetworkFile.Read(file.Path);
        return LayerField.Of(network);
    }

    private static string Reach(Extent patch, BagCertFacts facts, Findings findings)
    {
        var (reached, cells) = (facts.Reach().MostCells(patch), facts.Cells.Height * facts.Cells.Width);
        var note = $"With {facts.Field}, a {patch} patch reaches up to {reached} of the {cells} cells.";
        if (2L * reached >= cells)
        {
            findings.Warn("method.patch", $"{note} That is half or more, so nothing can be certified. Use a smaller patch or field.");
        }

        return note;
    }

    // A derived field is tested too, in case the model's options move its pixels.
    private static void RefuseLeaks(LoadedModel model, Settings<BagCertOptions> settings, BagCertFacts facts, IWorkspace workspace)
    {
        using var data = DataSets.OpenClassification(
            settings.Data, workspace.Files, facts.Shape.Channels is 1 or 3 ? facts.Shape.Channels : null);
        var images = TrialInputs.Of(data, LeakImages).Select(trial => trial.Input).Where(image => image.Shape == facts.Shape)
            .ToList();

        // The field is in resized pixels, so the test changes those. The model leaves an image of that size as it is.
        var resizer = facts.Resizer();
        images = resizer is null ? images : images.ConvertAll(resizer.Apply);
        var test = new LeakTest(model, facts.Field, images[0].Shape, facts.Cells);
        var leak = test.Find(images, workspace.Cancellation) ?? (facts.Derived ? null : GatedLeak(settings, facts, images[0], workspace));
        if (leak is not null)
        {
            var amount = double.IsFinite(leak.Change) ? $" by {leak.Change:G3}" : "";
            throw new InputException(
                $"{settings.Model!.Path} leaks past its declared field ({facts.Field}): pixels outside the field of cell "
                + $"({leak.Row}, {leak.Column}) changed its logit{amount}, so certificates would be false. "
                + $"Correct method.receptive_field, stride and offset. {FieldDeclaration.NoFieldFits}");
        }
    }

    private static Leak? GatedLeak(ModelSettings settings, BagCertFacts facts, Sample image, IWorkspace workspace)
    {
        // TorchScript is loaded as it stands in its file: the kernels of its faster, frozen form turn NaN into 0.
        var (model, denoiser) = (Plain(settings.Model)!, Plain(settings.Denoiser));
        using var loaded = ModelCode.Read(model, denoiser, workspace.Files).Exists(code => code.Format == ModelFormat.TorchScript)
            && !ModelLoader.IsOnnx(model, workspace.Files) && (denoiser is null || !ModelLoader.IsOnnx(denoiser, workspace.Files))
            ? (LoadedModel)ModelLoader.LoadDifferentiable(model, denoiser, OnCpu(workspace))
            : ModelLoader.Load(model, denoiser, OnCpu(workspace));
        return new LeakTest(loaded, facts.Field, image.Shape, facts.Cells).FindGated(image, workspace.Cancellation);
    }
}

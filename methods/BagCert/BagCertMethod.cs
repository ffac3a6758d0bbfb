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

    // A block is large enough to hide the cost of storing it, and small enough to end within seconds.
    private const int BlockImages = 256;
    private const int BlockValues = 1 << 22;

    private const int LeakImages = 3;

    public override MethodDescription Description { get; } = new(
        Name, "classification", "one adversarial patch", "Metzen and Yatsura, 2021");

    public override IReadOnlyList<string> Recipes => ["bagcert"];

    public override IReadOnlyList<IMethod> Companions => [new BagCertAttack(this)];

    public override (InspectionResult Inspection, BagCertFacts Facts) Inspect(
        IReadOnlyList<Settings<BagCertOptions>> points, IWorkspace workspace, Findings findings)
    {
        var settings = points[0];
        var needs = new ModelNeeds { Deterministic = true, Maps = true, ExactFields = true };
        var inspection = ClassifierInspection.Of(settings, needs, workspace, findings);
        var (shape, batch, model) = (inspection.Facts.Shape, inspection.Base.Batch, $"{settings.Model!.Path}");
        var cells = new Extent(inspection.Model.Dimensions[1], inspection.Model.Dimensions[2]);
        var derived = DerivedField(settings, workspace);
        var resized = ResizedInputOf(settings, shape, workspace);
        var seen = resized is null ? Extent.Of(shape) : new Extent(resized.Height, resized.Width);
        var field = FieldDeclaration.Settle(settings.Method, derived, seen, cells, model);
        var block = Math.Max(1, Math.Min(BlockImages, BlockValues / shape.Length) / batch) * batch;
        var facts = inspection.Facts.Into(
            new BagCertFacts(shape, inspection.Facts.Classes, cells, field, derived is not null, block) { Resized = resized });
        var notes = points.Select(point => Reach(point.Method.Patch.Within(Extent.Of(shape)), facts, findings)).Distinct().ToList();
        RefuseLeaks(settings, facts, workspace);
        if (inspection.Facts.Scores != ScoreKind.Logits && settings.Method.Scores == CellScore.Step)
        {
            findings.Warn(
                "model", $"{model} returns values in [0, 1], but bagcert needs logits: a class scores where its value is at least 0.");
        }

        return (inspection.Result(1, notes).Inspection with { Items = ((inspection.Items - 1) / block) + 1 }, facts);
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
    private static ResizedInput? ResizedInputOf(ModelSettings settings, Shape shape, IWorkspace workspace)
    {
        using var model = ModelLoader.Load(settings.Model!, settings.Denoiser, workspace);
        if (model.ResizesAfterDenoising(shape))
        {
            throw new InputException(
                "bagcert cannot follow a receptive field across model.resize behind a denoiser. Use denoiser.resize in its place.");
        }

        return model.FirstResizer(shape) is { } resizer ? new(resizer.Target.Height, resizer.Target.Width, resizer.Interpolation) : null;
    }

    private static ReceptiveField? DerivedField(ModelSettings settings, IWorkspace workspace)
    {
        var file = ModelFile.Find(settings.Model!, workspace.Files);
        if (file.Format != ModelFormat.Safetensors || settings.Denoiser is not null)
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
    private static void RefuseLeaks(Settings<BagCertOptions> settings, BagCertFacts facts, IWorkspace workspace)
    {
        using var model = ModelLoader.Load(settings.Model!, settings.Denoiser, workspace);
        using var data = DataSets.OpenClassification(
            settings.Data, workspace.Files, facts.Shape.Channels is 1 or 3 ? facts.Shape.Channels : null);
        var images = ModelInspection.TrialInputs(data, LeakImages).Select(trial => trial.Input).Where(image => image.Shape == facts.Shape)
            .ToList();

        // The field is in resized pixels, so the test changes those. The model leaves an image of that size as it is.
        var resizer = facts.Resizer();
        images = resizer is null ? images : images.ConvertAll(resizer.Apply);
        if (new LeakTest(model, facts.Field, resizer?.Target ?? facts.Shape, facts.Cells).Find(images, workspace.Cancellation) is { } leak)
        {
            throw new InputException(
                $"{settings.Model!.Path} leaks past its declared field ({facts.Field}): pixels outside the field of cell "
                + $"({leak.Row}, {leak.Column}) changed its logit by {leak.Change:G3}, so certificates would be false. "
                + "Correct method.receptive_field, stride and offset. "
                + "No field fits a model with global pooling, attention, or normalisation over the image.");
        }
    }
}

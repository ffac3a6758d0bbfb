using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Comparisons;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Point = Certify.Methods.Shared.Segmentation.SegmentationSettings<Certify.Methods.SegCertify.SegCertifyOptions>;

namespace Certify.Methods.SegCertify;

/// <summary>
/// Randomized smoothing for segmentation. The certificate is in <see cref="PixelCertificate"/> and <see cref="MultipleTesting"/>.
/// </summary>
internal sealed class SegCertifyMethod : Method<Point, SegmentationFacts>
{
    public override MethodDescription Description { get; } =
        new("segcertify", "segmentation", "any change of bounded ℓ2 or ℓ1 norm, or a rotation of a point cloud",
            "Fischer, Baader and Vechev, 2021");

    public override IReadOnlyList<string> Recipes => [.. TrainingMatch.GaussianNoise, "laplace", "rotation"];

    public override IReadOnlyList<IMethod> Companions => [new SegCertifyAttack(), new SegCertifyPredictor(this)];

    public override void Check(Point settings, Findings findings)
    {
        var options = settings.Method;
        settings.Inference.Check(findings);
        if (options.Noise != SmoothingNoise.Rotation)
        {
            VotingChecks.CheckSigma("method.sigma", options.Sigma, findings);
        }
        else if (settings.Data.Category)
        {
            findings.Error(
                "data.category", "data.category cannot be combined with method.noise = rotation, which would turn its channels too.");
        }

        if (options.K > 1 && options.Correction != Correction.KFwer)
        {
            findings.Warn("method.k", $"method.k = {options.K} has no effect without correction: k-fwer.");
        }
    }

    public override (InspectionResult Inspection, SegmentationFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (shared, options) = (points[0], points.Select(point => point.Method).ToList());
        var found = SegmentationInspection.Of(shared, clouds => SegCertifyNoise.Needs(shared.Method, clouds), workspace, findings);
        if (shared.Method.Noise == SmoothingNoise.Rotation && !found.Trials.All(SegCertifyNoise.HasUnitNormals))
        {
            findings.Warn("data", $"The last three values of the points of {shared.Data.Path} are not of length 1, so they may be no "
                + "normals. A rotation turns them too: if they are colours, its certificates are false. Set data.normals: false.");
        }

        CheckTrainedNoise(shared, workspace.Files, findings);
        var pixels = found.Facts.Largest.Pixels;
        if (SegCertifyEvaluator.TooManyVotes(shared.Method, pixels) is { } problem)
        {
            findings.Error("method.n0", problem);
        }

        foreach (var point in options.Where(point => point.N < PixelCertificate.SmallestN(point, pixels)))
        {
            findings.Error("method.n", $"method.n = {point.N} can never certify any of {pixels:N0} {found.Facts.Element}s at "
                + $"{(point.IsBaseline ? "" : $"tau = {point.Tau} and ")}alpha = {point.Alpha}. "
                + $"The smallest n that can is {PixelCertificate.SmallestN(point, pixels)}.");
        }

        var radii = options.Where(point => !point.IsBaseline)
            .Select(point => $"The {(point.Noise == SmoothingNoise.Laplace ? "ℓ1 " : "")}radius is "
                + $"{RadiusGrid.Text(PixelCertificate.ThresholdRadius(point))} "
                + $"at sigma = {point.Sigma} and tau = {point.Tau}.");
        return found.Result(
            shape => options.Max(point => point.Inputs) * shared.Inference.Passes(shape), [.. radii.Distinct()]);
    }

    public override IEvaluator Prepare(Sampling<Point, SegmentationFacts> sampling, IWorkspace workspace) =>
        new SegCertifyEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, SegmentationFacts> sampling) => new SegCertifyTallier(
        [.. sampling.Points.Select(point => point.Method)], sampling.Shared.Inference, sampling.Facts.Classes, sampling.Inspection.Batch);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, SegmentationFacts> sampling) =>
        new SegCertifyCertifier(point.Method, sampling.Facts, sampling.Inspection.ClassNames);

    /// <summary>Accuracy against radius, with a curve through the points that differ only in tau.</summary>
    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points) => PointCurves.Of(
        points.Where(point => !point.Settings.Method.IsBaseline),
        "tau",
        new Plot("accuracy-by-radius", "Certified accuracy by radius", new("Radius"), new("Certified accuracy", ValueFormat.Percent), []),
        "radius",
        "certified_pixel_accuracy");

    // Each of the method's recipes suits one of its noises.
    private void CheckTrainedNoise(Point point, IInputFiles files, Findings findings)
    {
        var model = point.Denoiser ?? point.Model!;
        var recipe = TrainingMatch.RecipeName(model, files);
        var trained = TrainingMatch.GaussianNoise.Contains(recipe) ? "gaussian" : recipe;
        var noise = OptionSchema.NameOf(point.Method.Noise);
        if (Recipes.Contains(recipe) && trained != noise)
        {
            findings.Warn("method.noise", $"{model.Path} was trained with the recipe {recipe}, but method.noise is {noise}. "
                + "A model does best under the noise that it was trained with.");
        }
    }
}

using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Saliency.SaliencyOptions>;

namespace Certify.Methods.Saliency;

/// <summary>SmoothGrad maps whose top elements are certified. The certificate is in <see cref="TopKCertificate"/>.</summary>
internal sealed class SaliencyMethod : Method<Point, ClassifierFacts>
{
    /// <summary>The values in one item's tally, over all transforms: 128 MiB of them.</summary>
    private const int MaxSums = 1 << 24;

    public override MethodDescription Description { get; } =
        new("saliency", "explaining a classifier", "any change of bounded ℓ2 norm", "Levine, Singla and Feizi, 2019");

    public override IReadOnlyList<string> Recipes => [.. TrainingMatch.GaussianNoise, "standard", "adversarial", "saliency"];

    public override IReadOnlyList<IMethod> Companions => [new Attack.SaliencyAttack(), new SaliencyPredictor(this)];

    public override void Check(Point settings, Findings findings)
    {
        var options = settings.Method;
        VotingChecks.CheckSigma("method.sigma", options.Sigma, findings);
        RadiusGrid.Check("method.radii", options.Radii, double.PositiveInfinity, "", findings);
        if (options.Transform == TransformKind.Relaxed && options.Gamma > options.Tau)
        {
            findings.Error(
                "method.gamma", $"method.gamma = {options.Gamma} clips more than method.tau = {options.Tau} keeps. Lower gamma.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var inspection = Open(points, workspace, findings);
        List<string> notes = [.. points.Select(point => CheckReach(point.Method, inspection.Facts.Shape.Length, findings)).Distinct()];
        return inspection.Result(1L + points[0].Method.N, [.. notes, "Each noisy copy also takes a backward pass."]);
    }

    /// <summary>Opens, checks and hashes the inputs, for certificates and predictions alike.</summary>
    public static ClassifierInspection Open(IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var shared = points[0];
        var inspection =
            ClassifierInspection.Of(shared, ModelNeeds.Gaussian(shared.Method.Sigma) with { Gradients = true }, workspace, findings);
        var (elements, maps) = (inspection.Facts.Shape.Length, SaliencyTallier.Transforms(points).Count);
        if ((long)elements * maps > MaxSums)
        {
            findings.Error("method", $"{maps} transforms of {elements:N0} elements exceed the limit of {MaxSums:N0} sums an item. "
                + "Use fewer values of tau, gamma and transform, or data.resize.");
        }

        foreach (var k in points.Select(point => point.Method.K.Of(elements)).Where(k => k > elements))
        {
            findings.Error(
                "method.k", $"method.k = {k} is more than the {elements} elements of a map. Lower it, or give a share such as 20%.");
        }

        return inspection;
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new SaliencyEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => new SaliencyTallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new SaliencyCertifier(point.Method, sampling.Facts.Shape, sampling.Inspection.ClassNames);

    /// <summary>Checks what depends on the size of the map, and returns the largest radius in a sentence.</summary>
    private static string CheckReach(SaliencyOptions options, int elements, Findings findings)
    {
        double Largest(int n) => new MapBounds(elements, n, options.Alpha, options.Map.IsBinary).LargestRadius(options.Sigma);

        var (k, largest) = (options.K.Of(elements), Largest(options.N));
        var limits = $"sigma = {options.Sigma:G4}, n = {options.N} and alpha = {options.Alpha}, with {elements:N0} elements";
        if (k <= elements && 2L * k > elements)
        {
            findings.Warn("method.k", $"With method.k = {options.K}, any two maps share {(2L * k) - elements} of their top {k} elements.");
        }

        if (largest > 0)
        {
            RadiusGrid.Check("method.epsilon", [options.Epsilon], largest, limits, findings);
            RadiusGrid.Check("method.radii", options.Radii, largest, limits, findings);
        }
        else
        {
            findings.Error("method.n", $"method.n = {options.N} can never certify {elements:N0} elements at alpha = {options.Alpha}. "
                + $"The smallest n that can is {Enumerable.Range(options.N, 100_000).First(n => Largest(n) > 0)}.");
        }

        var bound = options.Map.IsBinary ? "Clopper-Pearson" : "Hoeffding";
        return $"The largest possible radius is {RadiusGrid.Text(largest)} at {limits} ({bound}).";
    }
}

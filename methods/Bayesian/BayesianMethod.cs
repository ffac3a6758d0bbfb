using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Bayesian.Reports;

namespace Certify.Methods.Bayesian;

/// <summary>
/// Bounds on a Bayesian network's probabilistic and decision robustness. The certificate is in <see cref="PosteriorBounds"/>.
/// </summary>
internal sealed class BayesianMethod : Method<BayesianSettings, BayesianFacts>
{
    public const string Name = "bayesian";

    public override MethodDescription Description { get; } = new(
        Name, "Bayesian classification and regression", "any change of bounded ℓ∞ norm", "Wicker, Patane, Laurenti and Kwiatkowska, 2024");

    public override IReadOnlyList<IMethod> Companions => [new Prediction.BayesianPredictor(this)];

    public override void Check(BayesianSettings settings, Findings findings)
    {
        if (settings.Method.OutputRange is { } range && (range.Count != 2 || range[0] >= range[1]))
        {
            findings.Error(
                "method.output_range", $"method.output_range = [{string.Join(", ", range)}] must be [low, high], with low below high.");
        }
    }

    public override (InspectionResult Inspection, BayesianFacts Facts) Inspect(
        IReadOnlyList<BayesianSettings> points, IWorkspace workspace, Findings findings) =>
            BayesianInspection.Of(points, workspace, findings);

    public override IEvaluator Prepare(Sampling<BayesianSettings, BayesianFacts> sampling, IWorkspace workspace) =>
        new BayesianEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<BayesianSettings, BayesianFacts> sampling) => new BayesianTallier(sampling);

    public override ICertifier CreateCertifier(BayesianSettings point, Sampling<BayesianSettings, BayesianFacts> sampling) =>
        new BayesianCertifier(point, sampling);

    public override Figures Compare(IReadOnlyList<(BayesianSettings Settings, PointSummary Summary)> points) => BoundCurves.Of(points);
}

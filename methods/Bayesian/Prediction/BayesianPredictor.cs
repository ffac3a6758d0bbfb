using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.Prediction;

namespace Certify.Methods.Bayesian.Prediction;

/// <summary>The posterior predictive, and the decision that the certificates are about. No box is propagated.</summary>
internal sealed class BayesianPredictor(BayesianMethod method) : Predictor<BayesianSettings, PredictiveFacts>(method)
{
    // A regression needs a tolerance, and a classifier refuses one.
    public override PredictionFields Fields(BayesianSettings settings) => settings.Method.Tolerance is null
        ? new("predict", "probability", "uncertain", "standard_error", "probabilities")
        : new("predict", "deviation", "standard_error") { StartWithClasses = false };

    public override BayesianSettings SettingsFor(object point, StoredRun? run)
    {
        var settings = (BayesianSettings)point;
        var options = settings.Method;
        return settings with
        {
            Method = new BayesianOptions
            {
                Epsilon = 0,
                N = options.N,
                Around = Around.Prediction,
                Threshold = options.Threshold,
                Costs = options.Costs,
                Tolerance = options.Tolerance,
                Decision = options.Decision,
                OutputRange = options.OutputRange,
            },
        };
    }

    /// <summary>Here <c>n</c> and <c>output_range</c> reach the sums, so no two points share their passes.</summary>
    public override System.Text.Json.Nodes.JsonObject Sampled(BayesianSettings settings, Func<string, InputPath, string>? path) =>
        OptionWriter.ToJson(settings, path)!.AsObject();

    public override (InspectionResult Inspection, PredictiveFacts Facts) Inspect(
        IReadOnlyList<BayesianSettings> points, IWorkspace workspace, Findings findings)
    {
        var point = points[0];
        return BayesianInspection.Inspect(point, workspace, findings, (inspection, facts, posterior, data) =>
        {
            BayesianChecks.CheckTask(point, facts, data, findings);
            var found = PredictiveFacts.Of(point, facts, posterior);
            var blocks = ((inspection.Rows - 1) / found.Block) + 1;
            return (inspection with { Items = blocks, ForwardPasses = (long)inspection.Rows * found.Networks }, found);
        });
    }

    public override IEvaluator Prepare(Sampling<BayesianSettings, PredictiveFacts> sampling, IWorkspace workspace) =>
        new PredictiveEvaluator(sampling.Shared, sampling.Facts, workspace);

    public override ITallier CreateTallier(Sampling<BayesianSettings, PredictiveFacts> sampling) =>
        new BlockTallier<double[], Predictive>(
            sampling.Facts.Units,
            passes: _ => sampling.Facts.Networks,
            (readings, _) => Predictive.Of(readings, sampling.Facts, sampling.Shared.Method.OutputRange));

    public override ICertifier CreateCertifier(BayesianSettings point, Sampling<BayesianSettings, PredictiveFacts> sampling) =>
        new PredictiveCertifier(point, sampling.Facts);
}

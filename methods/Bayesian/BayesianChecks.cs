using Certify.Core.Options;
using Certify.Engine.Data;

namespace Certify.Methods.Bayesian;

/// <summary>Checks a point's options against the posterior and the data.</summary>
internal static class BayesianChecks
{
    private const int MaxGaussianBoxes = 2000;
    private const double MaxOverlapWork = 1e11;
    private const int MaxClasses = 10_000;
    private const int MaxEvidence = 4_000_000;

    public static void Check(BayesianSettings point, BayesianFacts facts, IDataSet data, Findings findings)
    {
        CheckTask(point, facts, data, findings);
        CheckBoxes(point, facts, findings);
    }

    public static void CheckTask(BayesianSettings point, BayesianFacts facts, IDataSet data, Findings findings)
    {
        var (options, model) = (point.Method, point.Model.Path);
        if (facts.IsRegression)
        {
            Require(options.Tolerance is not null, "tolerance", $"is missing: {model} has one output, and so is a regression. "
                + "Set it to how far a safe output may lie from the target. A classifier needs one output for each class.");
            Require(options.Costs is null, "costs", $"is for classes, and {model} is a regression. Leave it out.");
            Require(options.Decision != Decision.Mean || facts.BoundsMean(point), "decision", "= mean cannot be bounded while some of the "
                + "posterior lies in no box. Set method.output_range to the [low, high] at which outputs are clipped, or use median.");
            return;
        }

        Require(options is { Tolerance: null, Decision: null, OutputRange: null }, "tolerance",
            $"is for regression with one output, as are decision and output_range, and {model} has {facts.Outputs}. Leave them out.");
        Require((options.Costs?.Count ?? facts.Outputs) == facts.Outputs, "costs",
            $"needs a number for each of the {facts.Outputs} classes.");
        if (facts.Outputs > MaxClasses)
        {
            findings.Error(
                "model", $"{model} has {facts.Outputs:N0} outputs, and the limit is {MaxClasses:N0}. Check that no layer is missing.");
        }

        if (options.Around == Around.Label
            && Enumerable.Range(0, data.Count).Select(data.Identify)
                .FirstOrDefault(subject => subject.Class >= facts.Outputs) is { } outside)
        {
            findings.Error("data", $"{point.Data.Path} gives item {outside.Id} the label {outside.Class}, but {model} has {facts.Outputs} "
                + "classes, counted from 0. For inputs from another distribution, set method.around: prediction.");
        }

        void Require(bool holds, string key, string problem)
        {
            if (!holds)
            {
                findings.Error($"method.{key}", $"method.{key} {problem}");
            }
        }
    }

    private static void CheckBoxes(BayesianSettings point, BayesianFacts facts, Findings findings)
    {
        var (options, boxes) = (point.Method, facts.Boxes(point));
        var countable = facts.IsGaussian ? (int)Math.Min(MaxGaussianBoxes, Math.Sqrt(MaxOverlapWork / facts.RandomWeights)) : int.MaxValue;
        var most = Math.Min(countable, MaxEvidence / facts.Outputs);
        if (boxes < 1 || boxes > most)
        {
            findings.Error("method.n", $"method.n and method.centred give {boxes:N0} boxes. For this posterior, use from 1 to {most:N0}.");
        }

        if (!facts.IsGaussian && options.N > facts.Samples)
        {
            findings.Warn(
                "method.n", $"method.n = {options.N} is more than the {facts.Samples} samples of {point.Model.Path}. Each counts once.");
        }

        if (!facts.IsGaussian && options.Margin is not null)
        {
            findings.Warn("method.margin", $"method.margin has no effect: {point.Model.Path} holds samples, which need no boxes.");
        }

        if (facts.Clips(point) && options is { Epsilon: >= 1, Unit: BoxUnit.Data, Widths: null })
        {
            findings.Warn("method.epsilon",
                $"method.epsilon = {options.Epsilon} covers every image: pixels are in [0, 1]. Did you mean {options.Epsilon}/255?");
        }
    }
}

using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Methods.Bayesian.Prediction;

/// <summary>The posterior predictive of one input.</summary>
/// <param name="Networks">How many it is taken over.</param>
/// <param name="Deviation">Over those networks: of a regression's output, or the largest of any class's softmax.</param>
/// <param name="Probabilities">Each class's mean softmax; null for a regression.</param>
/// <param name="Mean">With <paramref name="Median"/>, of a regression's outputs, each clipped to <c>output_range</c>.</param>
internal sealed record Predictive(int Networks, double Deviation, double[]? Probabilities, double? Mean, double? Median)
{
    /// <param name="readings">Those of <see cref="PredictiveEvaluator"/>, one a unit.</param>
    public static Predictive Of(double[][] readings, PredictiveFacts facts, IReadOnlyList<double>? range)
    {
        var networks = facts.Networks;
        if (facts.Posterior.IsRegression)
        {
            double[] outputs =
                [.. readings.SelectMany(unit => unit).Select(output => range is null ? output : Math.Clamp(output, range[0], range[1]))];
            Array.Sort(outputs);
            var mean = outputs.Average();
            var median = (outputs[(networks - 1) / 2] + outputs[networks / 2]) / 2;
            return new Predictive(networks, Math.Sqrt(outputs.Average(output => (output - mean) * (output - mean))), null, mean, median);
        }

        double MeanAt(int place) => readings.Sum(unit => unit[place]) / networks;
        double[] probabilities = [.. Enumerable.Range(0, facts.Posterior.Outputs).Select(MeanAt)];
        var variance = probabilities.Select((p, c) => MeanAt(probabilities.Length + c) - (p * p)).Max();
        return new Predictive(networks, Math.Sqrt(Math.Max(0, variance)), probabilities, null, null);
    }
}

/// <param name="Predict">The class of least expected cost, or a regression's mean or median.</param>
/// <param name="Probability">That class's predictive probability.</param>
/// <param name="Uncertain">No class's predictive probability reaches the threshold.</param>
/// <param name="StandardError">Of the means, where networks were drawn; 0 for stored samples, which are all there is.</param>
internal sealed record PredictiveDecision(double Predict, double? Probability, bool? Uncertain, double StandardError);

internal sealed class PredictiveCertifier(BayesianSettings point, PredictiveFacts facts) : Certifier<Predictive, PredictiveDecision>
{
    private readonly BayesianOptions _options = point.Method;

    private Decision Decision => BayesianCertifier.DecisionOf(point, facts.Posterior);

    public override PredictiveDecision Decide(Subject subject, Predictive evidence, IArtifacts artifacts)
    {
        var standardError = facts.Posterior.IsGaussian ? evidence.Deviation / Math.Sqrt(evidence.Networks - 1) : 0;
        if (evidence.Probabilities is not { } probabilities)
        {
            return new PredictiveDecision((Decision == Decision.Mean ? evidence.Mean : evidence.Median)!.Value, null, null, standardError);
        }

        var best = PosteriorBounds.Cheapest(probabilities, _options.Costs);
        return new PredictiveDecision(best, probabilities[best], probabilities.Max() < _options.Threshold, standardError);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<Predictive, PredictiveDecision>> outcomes, IArtifacts artifacts)
    {
        var isRegression = facts.Posterior.IsRegression;
        var tolerance = _options.Tolerance ?? 0;
        var accuracy = outcomes.Where(outcome => outcome.Subject.Label is not null).Average(
            outcome => (double?)(outcome.Certificate is { } answer
                && Math.Abs(answer.Predict - outcome.Subject.Label!.Value.GetDouble()) <= tolerance ? 1 : 0));
        var title = isRegression ? "Labelled items within the tolerance" : "Accuracy on labelled items";
        Column[] columns = [new(title, ValueFormat.Percent, Better.Higher)];
        var table = new Table("predictions", "Predictions", columns, [[accuracy]]) { Stacked = true };
        var decision = isRegression ? $"the {OptionSchema.NameOf(Decision)} output"
            : _options.Costs is null ? "the likeliest class"
            : "the class of least expected cost";
        var networks = facts.Posterior.IsGaussian
            ? $"estimated from {facts.Networks:N0} networks drawn from it"
            : $"over all of its {facts.Networks:N0} stored samples";
        return new MethodSummary(
            $"Each prediction is {decision} under the posterior, {networks}. No certificate is claimed.",
            new JsonObject { ["accuracy"] = accuracy },
            new Figures { Tables = [table] });
    }
}

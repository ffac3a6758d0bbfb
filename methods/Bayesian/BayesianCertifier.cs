using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Bayesian.Masses;
using Certify.Methods.Bayesian.Reports;
using Certify.Methods.Shared.Bounds;

namespace Certify.Methods.Bayesian;

/// <param name="DecisionLower">
/// With <paramref name="DecisionUpper"/>: each class's predictive probability, or the regression's decision.
/// </param>
/// <param name="Predict">The class decided throughout the box, or −1 where the bounds do not settle it. Null for regression.</param>
/// <param name="Certified">The decision is one class, or within the tolerance of the reference, throughout the box.</param>
/// <param name="Correct">1 where the same is so of the label.</param>
/// <param name="Uncertain">No class's predictive probability reaches the threshold anywhere in the box.</param>
internal sealed record BayesianCertificate(
    double PSafeLower, double PSafeUpper, int? Predict, bool Certified, int Correct, bool? Uncertain, double?[] DecisionLower,
    double?[] DecisionUpper);

/// <summary>Applies <see cref="PosteriorBounds"/> to each input.</summary>
internal sealed class BayesianCertifier(BayesianSettings point, Sampling<BayesianSettings, BayesianFacts> sampling)
    : Certifier<BoxEvidence, BayesianCertificate>
{
    private readonly BayesianOptions _options = point.Method;
    private readonly BayesianFacts _facts = sampling.Facts;

    public static Decision DecisionOf(BayesianSettings point, BayesianFacts facts) =>
        point.Method.Decision ?? (facts.BoundsMean(point) ? Decision.Mean : Decision.Median);

    public override BayesianCertificate Decide(Subject subject, BoxEvidence evidence, IArtifacts artifacts)
    {
        var (boxes, label) = (evidence.Verdicts.Length, subject.Label?.GetDouble());
        if (boxes > _facts.Boxes(point) || (_options.Target is null && boxes < _facts.Boxes(point))
            || evidence.BoxLower.Length != boxes * _facts.Outputs || evidence.BoxUpper.Length != evidence.BoxLower.Length
            || evidence.Reference != (_options.Around == Around.Label ? label ?? evidence.Estimate : evidence.Estimate))
        {
            throw new InvalidDataException("the evidence is not that of the sweep's boxes and this item's label");
        }

        var coverage = _facts.Cover(point);
        var (safeLower, safeUpper) = PosteriorBounds.Robustness(coverage, evidence);
        if (_facts.IsRegression)
        {
            var (low, high) = Value(coverage, evidence);
            bool Near(double? value) =>
                value is not null && new ValueSpecification(value.Value, _options.Tolerance!.Value).Admits(low, high);
            return new(safeLower, safeUpper, null, Near(evidence.Reference), Near(label) ? 1 : 0, null, [low], [high]);
        }

        double[] OfClass(double[] values, int index) =>
            [.. Enumerable.Range(0, boxes).Select(box => values[(box * _facts.Outputs) + index])];
        var means = Enumerable.Range(0, _facts.Outputs)
            .Select(index => PosteriorBounds.Mean(coverage, OfClass(evidence.BoxLower, index), OfClass(evidence.BoxUpper, index), 0, 1))
            .ToArray();
        var lower = Array.ConvertAll(means, mean => Outward.Down(mean.Lower));
        var upper = Array.ConvertAll(means, mean => Outward.Up(mean.Upper));
        var predict = PosteriorBounds.Decision(lower, upper, _options.Costs);
        return new(
            safeLower, safeUpper, predict, predict >= 0, predict >= 0 && predict == label ? 1 : 0, upper.Max() < _options.Threshold,
            [.. lower], [.. upper]);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<BoxEvidence, BayesianCertificate>> outcomes, IArtifacts artifacts) =>
        new BayesianSummary(point, sampling).Of(outcomes);

    private (double? Lower, double? Upper) Value(Coverage coverage, BoxEvidence evidence)
    {
        var (lower, upper) = (evidence.BoxLower, evidence.BoxUpper);
        if (DecisionOf(point, _facts) == Decision.Median)
        {
            var median = PosteriorBounds.Median(coverage, lower, upper);
            return _options.OutputRange is [var floor, var ceiling]
                ? (Math.Clamp(median.Lower ?? floor, floor, ceiling), Math.Clamp(median.Upper ?? ceiling, floor, ceiling))
                : median;
        }

        // Once every stored sample is bounded, no output lies outside those bounds.
        var range = _options.OutputRange ?? (!_facts.IsGaussian && lower.Length == _facts.Samples ? [lower.Min(), upper.Max()] : null);
        return range is not null && PosteriorBounds.Mean(coverage, lower, upper, range[0], range[1]) is var (low, high)
            ? (Outward.Below(low), Outward.Above(high))
            : (null, null);
    }
}

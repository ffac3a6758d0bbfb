using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;

namespace Certify.Methods.Bayesian.Reports;

/// <summary>Sums over a point's rows. A failed row has the bounds 0 and 1, and nothing certified.</summary>
/// <param name="centred">The boxes about the mean.</param>
internal sealed class BoundTotals(bool regression, int centred)
{
    public const int Levels = 100;

    private double _safeLower, _safeUpper, _decisionLower, _decisionUpper, _squaredError;
    private long _estimated, _right, _bounded, _certified, _correct, _uncertain;

    public long Items { get; private set; }

    public long Labelled { get; private set; }

    /// <summary>The rows whose lower bound is at least each hundredth, from 0 to 1.</summary>
    public long[] Reaching { get; } = new long[Levels + 1];

    /// <summary>For each box about the mean, the rows for which it is safe.</summary>
    public long[] SafeCentred { get; } = new long[centred];

    public Share Certified => new(_certified, Items);

    public Share Correct => new(_correct, Labelled > 0 ? Items : 0);

    public Share Uncertain => new(_uncertain, Items);

    public void Add(Outcome<BoxEvidence, BayesianCertificate> row)
    {
        var (label, lower, upper) = (row.Subject.Label?.GetDouble(), row.Certificate?.PSafeLower ?? 0, row.Certificate?.PSafeUpper ?? 1);
        (Items, Labelled, _safeLower, _safeUpper) = (Items + 1, Labelled + (label is null ? 0 : 1), _safeLower + lower, _safeUpper + upper);
        for (var level = 0; level <= Levels; level++)
        {
            Reaching[level] += lower >= (double)level / Levels ? 1 : 0;
        }

        if (row is not { Certificate: { } certificate, Evidence: { } evidence })
        {
            _decisionUpper += regression ? 0 : 1;
            return;
        }

        var index = regression ? 0 : (int)evidence.Reference;
        if ((certificate.DecisionLower[index], certificate.DecisionUpper[index]) is ({ } low, { } high))
        {
            (_bounded, _decisionLower, _decisionUpper) = (_bounded + 1, _decisionLower + low, _decisionUpper + high);
        }

        if (label - evidence.Estimate is { } error)
        {
            (_estimated, _right, _squaredError) = (_estimated + 1, _right + (error == 0 ? 1 : 0), _squaredError + (error * error));
        }

        _certified += certificate.Certified ? 1 : 0;
        _correct += certificate.Correct;
        _uncertain += certificate.Uncertain == true ? 1 : 0;
        foreach (var box in evidence.Boxes(BoxEvidence.Safe).TakeWhile(box => box < centred))
        {
            SafeCentred[box]++;
        }
    }

    public JsonObject Metrics()
    {
        static double? Mean(double sum, long count) => count == 0 ? null : sum / count;
        var metrics = new JsonObject
        {
            ["p_safe_lower"] = Mean(_safeLower, Items),
            ["p_safe_upper"] = Mean(_safeUpper, Items),
            ["certified_share"] = Certified.Value,
            ["certified_accuracy"] = Correct.Value,
        };
        if (regression)
        {
            metrics["decision_width"] = _bounded == Items ? Mean(_decisionUpper - _decisionLower, Items) : null;
            metrics["rmse"] = Mean(_squaredError, _estimated) is { } square ? Math.Sqrt(square) : null;
        }
        else
        {
            metrics["decision_lower"] = Mean(_decisionLower, Items);
            metrics["decision_upper"] = Mean(_decisionUpper, Items);
            metrics["uncertain_share"] = Uncertain.Value;
            metrics["clean_accuracy"] = Mean(_right, Correct.Total);
        }

        return metrics;
    }
}

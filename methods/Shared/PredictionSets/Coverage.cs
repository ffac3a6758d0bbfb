using System.Text.Json.Nodes;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.PredictionSets;

/// <summary>Totals over some sets.</summary>
/// <param name="Covered">The sets that hold their true label.</param>
/// <param name="Labels">The labels in all of them.</param>
internal readonly record struct SetTotals(long Sets, long Covered, long Labels)
{
    public double? Coverage => Sets == 0 ? null : (double)Covered / Sets;

    public double? Size => Sets == 0 ? null : (double)Labels / Sets;

    public static SetTotals operator +(SetTotals left, SetTotals right) =>
        new(left.Sets + right.Sets, left.Covered + right.Covered, left.Labels + right.Labels);

    /// <summary>The coverage, with the 95% interval that one split's test items would give it. Splits reuse items, so add none.</summary>
    public Cell CoverageCell(int splits)
    {
        var tested = Math.Max(1, Sets / splits);
        return Coverage is not { } share ? new Cell() : new Cell(
            share,
            Low: ClopperPearson.Lower((long)Math.Floor(share * tested), tested, 0.025),
            High: ClopperPearson.Upper((long)Math.Ceiling(share * tested), tested, 0.025));
    }

    public JsonObject Metrics(int splits)
    {
        var cell = CoverageCell(splits);
        return new JsonObject
        {
            ["coverage"] = Coverage,
            ["coverage_low"] = cell.Low,
            ["coverage_high"] = cell.High,
            ["set_size"] = Size,
        };
    }
}

/// <summary>One input as a test item: a set holds the labels whose value is at most a threshold.</summary>
/// <param name="Own">The true label's value.</param>
/// <param name="Sorted">Every label's value, rising.</param>
internal sealed record TestItem(int Label, double Own, double[] Sorted)
{
    /// <param name="values">Null for a failed input, which flatters neither figure: it is a miss and a full set at any threshold.</param>
    public static TestItem Of(int label, double[]? values, int classes) => values is null
        ? new(label, double.NaN, [.. Enumerable.Repeat(double.MinValue, classes)])
        : new(label, values[label], [.. values.Order()]);
}

/// <summary>Counts the sets of each split's test items as the rows stream by.</summary>
/// <param name="thresholds">One a split.</param>
internal sealed class Coverage(RandomSplits splits, double[] thresholds, int classes)
{
    public SetTotals[] BySplit { get; } = new SetTotals[splits.Count];

    public SetTotals[] ByClass { get; } = new SetTotals[classes];

    public SetTotals All => BySplit.Aggregate((left, right) => left + right);

    public void Add(int row, TestItem item)
    {
        for (var split = 0; split < splits.Count; split++)
        {
            if (splits.Tests(split, row))
            {
                var threshold = thresholds[split];
                var set = new SetTotals(1, item.Own <= threshold ? 1 : 0, ConformalQuantile.CountUpTo(item.Sorted, threshold));
                BySplit[split] += set;
                ByClass[item.Label] += set;
            }
        }
    }
}

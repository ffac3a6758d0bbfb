using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal;

/// <summary>Coverage and set size as metrics and figures: overall, by class, and from split to split.</summary>
/// <param name="inputs">What was tested, in words that follow "on".</param>
internal sealed class CoverageReport(ConformalOptions options, Coverage coverage, IReadOnlyList<string>? classNames, string inputs)
{
    private const int MaxPlottedClasses = 100;

    private static readonly Column[] Columns = [new("Coverage", ValueFormat.Percent), new("Set size", ValueFormat.Number)];

    private readonly List<(int Index, SetTotals Item)> _classes = [.. coverage.ByClass.Index().Where(label => label.Item.Sets > 0)];

    public JsonObject Metrics()
    {
        var metrics = coverage.All.Metrics(options.Splits);
        metrics["by_class"] = new JsonArray([.. _classes.Select(label => new JsonObject
        {
            ["class"] = label.Index,
            ["coverage"] = label.Item.Coverage,
            ["set_size"] = label.Item.Size,
        })]);
        return metrics;
    }

    /// <param name="more">Further columns of the headline table, which <paramref name="note"/> explains.</param>
    public Figures Figures(IReadOnlyList<(Column Column, Cell Cell)> more, string note)
    {
        var headline = new Table(
            "coverage",
            $"Prediction sets on {inputs}",
            [new("Sets", ValueFormat.Text), .. Columns, .. more.Select(entry => entry.Column)],
            [[SetClaims.Label(options), .. Cells(coverage.All), .. more.Select(entry => entry.Cell)]])
        {
            Stacked = true,
            Note = $"Means over the splits, with the 95% interval of one split's test items. {note}",
        };
        var byClass = new Table(
            "coverage-by-class",
            $"Sets by true class on {inputs}",
            [new("Class", ValueFormat.Text), .. Columns],
            [.. _classes.Select(label => (Cell[])[classNames?.ElementAtOrDefault(label.Index) ?? $"{label.Index}", .. Cells(label.Item)])])
        {
            Note = "Coverage is promised on average over all classes, not for each.",
        };
        return new Figures
        {
            Tables = [headline, byClass],
            Plots = [.. Plots("coverage", Columns[0], totals => totals.Coverage), .. Plots("set-size", Columns[1], totals => totals.Size)],
        };
    }

    private Cell[] Cells(SetTotals totals) => [totals.CoverageCell(options.Splits), totals.Size];

    private IEnumerable<Plot> Plots(string id, Column column, Func<SetTotals, double?> value)
    {
        var axis = new Axis(column.Title, column.Format);
        double[] sorted = [.. coverage.BySplit.Select(value).OfType<double>().Order()];
        Series spread = new(column.Title, [.. sorted.Select((_, rank) => (rank + 0.5) / sorted.Length)], sorted);
        var below = new Axis("Share of splits below", ValueFormat.Percent);
        yield return new Plot($"{id}-by-split", $"{column.Title} from split to split", below, axis, [spread]);
        if (_classes.Count <= MaxPlottedClasses)
        {
            double[] labels = [.. _classes.Select(label => (double)label.Index)];
            Series bars = new(column.Title, labels, [.. _classes.Select(label => value(label.Item)!.Value)], SeriesStyle.Bars);
            yield return new Plot($"{id}-by-class", $"{column.Title} by true class", new("Class", ValueFormat.Integer), axis, [bars]);
        }
    }
}

using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Bayesian.Masses;
using Row = Certify.Core.Contract.Outcome<Certify.Methods.Bayesian.BoxEvidence, Certify.Methods.Bayesian.BayesianCertificate>;

namespace Certify.Methods.Bayesian.Reports;

/// <summary>The claim, metrics and figures of one point.</summary>
internal sealed class BayesianSummary(BayesianSettings point, Sampling<BayesianSettings, BayesianFacts> sampling)
{
    private const int PlottedRows = 200;
    private const int Pictures = 12;

    private readonly BayesianOptions _options = point.Method;
    private readonly BayesianFacts _facts = sampling.Facts;
    private readonly BoxFamily? _family = sampling.Facts.Family(point);

    public MethodSummary Of(IEnumerable<Row> rows)
    {
        var (totals, first) = (new BoundTotals(_facts.IsRegression, _family?.Centred.Count ?? 0), new List<Row>());
        foreach (var row in rows)
        {
            totals.Add(row);
            if (row.Evidence is { } evidence && first.Count < PlottedRows)
            {
                first.Add(row with { Evidence = evidence with { BoxLower = [], BoxUpper = [] } });
            }
        }

        var metrics = totals.Metrics();
        metrics["n"] = _family?.Samples ?? _facts.Boxes(point);
        metrics["margin"] = _family?.Margin;
        var figures = new Figures
        {
            Tables = [Table(totals, metrics)],
            Plots = first.Count == 0 ? [] : [Levels(totals), .. Margins(totals), .. Decisions(first)],
            Galleries = _facts is { IsRegression: false, Shape.Height: > 1 } && first.Count > 0 ? [Inputs(first)] : [],
        };
        return new MethodSummary(Claim(), metrics, figures);
    }

    private static Plot Levels(BoundTotals totals)
    {
        double[] levels = [.. Enumerable.Range(0, BoundTotals.Levels + 1).Select(level => (double)level / BoundTotals.Levels)];
        return new Plot(
            "robust-inputs", "Inputs proved to have P_safe ≥ η", new Axis("η"),
            new Axis("Inputs", ValueFormat.Percent),
            [new Series("Proved", levels, [.. totals.Reaching.Select(count => (double)count / totals.Items)], SeriesStyle.Steps)]);
    }

    private Table Table(BoundTotals totals, JsonObject metrics)
    {
        (Column, Cell) Number(string title, string key, Better better = Better.Neither, ValueFormat format = ValueFormat.Number) =>
            (new Column(title, format, better), (double?)metrics[key]);
        var share = totals.Labelled > 0 && _options.Around == Around.Label ? totals.Correct : totals.Certified;
        var certified = (new Column("Certified", ValueFormat.Percent, Better.Higher), share.ToCell());
        List<(Column Column, Cell Cell)> cells = [Number("P_safe ≥", "p_safe_lower", Better.Higher), Number("P_safe ≤", "p_safe_upper")];
        cells.AddRange(_facts.IsRegression
            ? [Number("Decision's width", "decision_width", Better.Lower), certified, Number("RMSE", "rmse", Better.Lower)]
            : [
                Number("D_safe ≥", "decision_lower", Better.Higher), Number("D_safe ≤", "decision_upper"), certified,
                (new Column("Uncertain", ValueFormat.Percent), totals.Uncertain.ToCell()),
                Number(Column.Clean, "clean_accuracy", Better.Higher, ValueFormat.Percent),
            ]);
        return new Table("bounds", "Mean bounds", cells.ConvertAll(cell => cell.Column), [cells.ConvertAll(cell => cell.Cell)])
        {
            Stacked = true,
            Note = "P_safe is probabilistic robustness. Certified counts decisions that are safe throughout the box."
                + (_facts.IsRegression ? "" : " D_safe is the predictive probability of the safe class."),
        };
    }

    private IEnumerable<Plot> Margins(BoundTotals totals) => _family is not { Centred.Count: > 1 } || _options.Target is not null ? [] :
    [
        new Plot(
            "centred-margin", "The lower bound from one box about the mean", new Axis("Margin (standard deviations)"),
            new Axis("Mean P_safe ≥"),
            [
                new Series("Lower bound", _family.Centred,
                    [.. _options.Centred.Distinct().Order().Zip(totals.SafeCentred, (mass, safe) => mass * safe / totals.Items)]),
            ])
        {
            Note = "A wider box holds more of the posterior, and is safe for fewer inputs.",
        },
    ];

    private IEnumerable<Plot> Decisions(List<Row> first)
    {
        var bounded = first.Where(row => _facts.IsRegression && row.Certificate is { DecisionLower: [not null], DecisionUpper: [not null] })
            .OrderBy(row => row.Evidence!.Reference).ToList();
        var targets = bounded.ConvertAll(row => row.Evidence!.Reference);
        var lower = bounded.ConvertAll(row => row.Certificate!.DecisionLower[0]!.Value);
        var upper = bounded.ConvertAll(row => row.Certificate!.DecisionUpper[0]!.Value);
        var middles = lower.Zip(upper, (low, high) => (low + high) / 2).ToList();
        var series = new Series("Decision", targets, middles, SeriesStyle.Markers) { Low = lower, High = upper };
        const string Title = "Decision bounds of the first inputs";
        return bounded.Count == 0 ? [] : [new Plot("decisions", Title, new Axis("Target"), new Axis("Decision"), [series])];
    }

    private Gallery Inputs(List<Row> first) => new("inputs", "The first inputs", [.. first.Take(Pictures).Select(row =>
    {
        var (certificate, safe) = (row.Certificate!, (int)row.Evidence!.Reference);
        var name = (_options.Around == Around.Label ? sampling.Inspection.ClassNames?.ElementAtOrDefault(safe) : null) ?? $"class {safe}";
        var bounds = $"P_safe {certificate.PSafeLower:0.######} to {certificate.PSafeUpper:0.######}";
        return new PictureRow($"{row.Subject.Id}: {name}",
            [new Picture(bounds + (certificate.Uncertain == true ? ", uncertain" : ""), Input: row.Subject.Idx)]);
    })]);

    private string Claim()
    {
        var reference = _options.Around == Around.Label ? "the label" : "the clean prediction";
        var box = $"within {_options.Epsilon:G6}{(_options.Unit == BoxUnit.Std ? " standard deviations" : "")}"
            + $"{(_options.Widths is null ? "" : " times each feature's width")} in the ℓ∞ norm"
            + (_facts.Clips(point) ? " and inside [0, 1]" : "");
        var average = BayesianCertifier.DecisionOf(point, _facts) == Decision.Mean ? "mean" : "median";
        var safe = _facts.IsRegression ? $"stays within {_options.Tolerance:G6} of" : "gives";
        var decision = _facts.IsRegression
            ? $"the {average} of the {(_options.OutputRange is null ? "" : "clipped ")}output"
            : "each class's predictive probability";
        return $"The chance that a network drawn from the posterior {safe} "
            + $"{reference} at every input {box} lies between p_safe_lower and p_safe_upper. At each such input, {decision} lies between "
            + "decision_lower and decision_upper. The bounds hold for certain, of the posterior as it is stored.";
    }
}

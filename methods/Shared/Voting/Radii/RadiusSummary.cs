using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>The metrics and figures of any method whose certificate is a radius. Add a method's own with <c>with</c>.</summary>
/// <param name="Claim">See <see cref="MethodSummary.Claim"/>.</param>
internal sealed record RadiusSummary(string Claim)
{
    /// <summary>The metric that holds <see cref="Largest"/>.</summary>
    public const string LargestMetric = "largest_possible_radius";

    private const int CurveSteps = 250;
    private const int Pictures = 12;

    /// <summary>The table's radii. By default those of the stopping rule, or else a grid up to the largest radius found.</summary>
    public IReadOnlyList<double>? Radii { get; init; }

    /// <summary>The radius of a unanimous vote. Tables mark the radii past it, whose accuracy of 0 says nothing of the model.</summary>
    public double? Largest { get; init; }

    /// <summary>An item is correct where its label is among so many classes.</summary>
    public int Top { get; init; } = 1;

    /// <summary>What a radius measures. Curves are drawn together only where this agrees.</summary>
    public string AxisTitle { get; init; } = "ℓ2 radius";

    public IReadOnlyList<string>? ClassNames { get; init; }

    /// <summary>False where there are no inputs to show, as for a vote table or another tool's log.</summary>
    public bool HasInputs { get; init; } = true;

    /// <summary>The early stopping that was used, with the point's n0 and n. Figures that it distorts are withheld.</summary>
    public (StopOptions Options, int N0, int N)? Stop { get; init; }

    private IReadOnlyList<double>? StopRadii => Stop?.Options.Radii;

    private string Measure => Top == 1 ? "Certified accuracy" : $"Certified top-{Top} accuracy";

    public MethodSummary Of(IEnumerable<RadiusRow> rows)
    {
        var (all, byClass, weakest) = (new RadiusTotals(), new SortedDictionary<int, RadiusTotals>(), new List<RadiusRow>());
        var (unlabelled, finished, samples) = (0, 0L, 0L);
        foreach (var row in rows)
        {
            all.Add(row.Certificate);
            (finished, samples) = (finished + (row.Certificate is null ? 0 : 1), samples + row.Samples);
            if (row.Subject.Class < 0)
            {
                unlabelled++;
                continue;
            }

            byClass.TryAdd(row.Subject.Class, new RadiusTotals());
            byClass[row.Subject.Class].Add(row.Certificate);
            if (row.Certificate is { Correct: 1, Radius: var radius })
            {
                weakest.Insert(weakest.Count(other => other.Certificate!.Radius <= radius), row);
                weakest.RemoveRange(Math.Min(Pictures, weakest.Count), Math.Max(0, weakest.Count - Pictures));
            }
        }

        return At(Radii ?? StopRadii ?? RadiusGrid.UpTo(Math.Max(all.LargestRadius, 1e-3)));

        MethodSummary At(IReadOnlyList<double> wanted)
        {
            double[] radii = [.. wanted.Distinct().Order()];
            var metrics = Metrics(all, radii);
            List<Table> tables = [Accuracy(all, radii)];
            if (Stop is { } stop)
            {
                tables.Add(Savings(metrics, finished, (finished * stop.N0) + samples, finished * ((long)stop.N0 + stop.N)));
            }

            var figures = new Figures
            {
                Tables = byClass.Count > 1 ? [.. tables, ByClass(byClass, radii)] : tables,
                Plots = all.Items > 0 ? [Curve(all)] : [],
                Galleries = HasInputs && weakest.Count > 0 ? [LeastRobust(weakest)] : [],
            };
            return new MethodSummary(Claim, metrics, figures)
            {
                HasRadius = true,
                AtRadii = At,
                Warnings = [.. Warnings(all, unlabelled, radii)],
            };
        }
    }

    private JsonObject Metrics(RadiusTotals all, double[] radii) => new()
    {
        ["certified_accuracy"] = new JsonArray(
            [.. radii.Select(radius => new JsonObject { ["radius"] = radius, ["accuracy"] = all.CertifiedAt(radius).Value })]),
        ["clean_accuracy"] = Clean(all).Value,
        ["abstention_rate"] = Abstained(all).Value,
        ["average_certified_radius"] = Average(all),
        [LargestMetric] = Largest,
    };

    // An item that cannot reach the smallest radius of a stopping rule is given up, even where it would pass radius 0.
    private bool SettlesZero => StopRadii is null || StopRadii.Contains(0);

    private Cell Clean(RadiusTotals totals) => SettlesZero ? totals.CertifiedAt(0).ToCell() : new Cell();

    private Cell Abstained(RadiusTotals totals) =>
        SettlesZero && Stop?.Options.SkipsWrong != true ? totals.Abstentions.ToCell() : new Cell();

    private double? Average(RadiusTotals totals) => StopRadii is null ? totals.AverageRadius : null;

    private IEnumerable<Column> Columns(double[] radii) =>
    [
        new(Top == 1 ? Column.Clean : $"In top {Top}", ValueFormat.Percent, Better.Higher),
        new("Abstained", ValueFormat.Percent, Better.Lower),
        new("Avg radius", ValueFormat.Number, Better.Higher),
        .. radii.Select(radius => new Column($"r={radius}", ValueFormat.Percent, Better.Higher)),
    ];

    private IEnumerable<Cell> Cells(RadiusTotals totals, double[] radii) =>
        [Clean(totals), Abstained(totals), Average(totals), .. radii.Select(radius => totals.CellAt(radius, Largest))];

    private Table Accuracy(RadiusTotals all, double[] radii) =>
        new("certified-accuracy", $"Certified accuracy by {AxisTitle}", [.. Columns(radii)], [[.. Cells(all, radii)]])
        {
            Stacked = true,
            Headline = RadiusGrid.Headline(Measure, radii),
            Note = StopRadii is not null || Stop?.Options.SkipsWrong == true
                ? "Empty cells are withheld: early stopping understates radii between its own, and gives up on some items as abstentions."
                : null,
        };

    private Table ByClass(SortedDictionary<int, RadiusTotals> classes, double[] radii) => new(
        "certified-accuracy-by-class",
        "Certified accuracy by class",
        [new("Class", ValueFormat.Text), new("Items", ValueFormat.Integer), .. Columns(radii)],
        [.. classes.Select(pair => (IReadOnlyList<Cell>)[Name(pair.Key), pair.Value.Items, .. Cells(pair.Value, radii)])]);

    private static Table Savings(JsonObject metrics, long items, long used, long fixedN)
    {
        var factor = used == 0 ? (double?)null : (double)fixedN / used;
        (metrics["passes_used"], metrics["passes_saved"], metrics["saving_factor"]) = (used, fixedN - used, factor);
        Column[] columns =
        [
            new("Passes used", ValueFormat.Integer, Better.Lower),
            new("Passes saved", ValueFormat.Integer),
            new("Passes an item", ValueFormat.Integer, Better.Lower),
            new("Times fewer", ValueFormat.Number, Better.Higher),
        ];
        return new Table("early-stopping", "Early stopping", columns, [[used, fixedN - used, Math.Round((double)used / items), factor]])
        {
            Stacked = true,
        };
    }

    private Plot Curve(RadiusTotals all)
    {
        var radii = StopRadii is null ? all.Steps(CurveSteps) : [.. StopRadii.Distinct().Order()];
        var cells = radii.Select(radius => all.CertifiedAt(radius).ToCell()).ToList();
        var series = new Series("Certified accuracy", radii, [.. cells.Select(cell => cell.Value!.Value)], SeriesStyle.Steps)
        {
            Low = [.. cells.Select(cell => cell.Low!.Value)],
            High = [.. cells.Select(cell => cell.High!.Value)],
            EndsAtZero = StopRadii is null,
        };
        return new Plot("certified-accuracy", Measure, new(AxisTitle), new("Certified accuracy", ValueFormat.Percent), [series])
        {
            Envelope = true,
            Note = "Shading, where drawn, is the 95% confidence interval over items.",
        };
    }

    private Gallery LeastRobust(List<RadiusRow> weakest) => new(
        "least-robust",
        "Correct inputs with the smallest radii",
        [
            .. from row in weakest
               let caption = $"{Name(row.Subject.Class)}, radius {RadiusGrid.Text(row.Certificate!.Radius)}"
               select new PictureRow(row.Subject.Id, [new Picture(caption, Input: row.Subject.Idx)]),
        ]);

    private IEnumerable<string> Warnings(RadiusTotals all, int unlabelled, double[] radii)
    {
        if (unlabelled > 0)
        {
            yield return $"{unlabelled} of {all.Items} items have no label. Their certificates hold, "
                + "but they count as wrong in every accuracy.";
        }

        if (all.Items >= 10 && Abstained(all).Value > 0.5)
        {
            yield return $"{all.Abstentions.Count} of {all.Items} items abstained. Raise n, "
                + "or use less noise or a model trained under this noise.";
        }

        if (StopRadii is not null && radii.Except(StopRadii).Where(radius => !(radius > Largest)).ToList() is [_, ..] between)
        {
            yield return $"Sampling stopped for other radii, so certified accuracy is understated at {string.Join(", ", between)}.";
        }
    }

    private string Name(int index) => ClassNames?.ElementAtOrDefault(index) ?? $"{index}";
}

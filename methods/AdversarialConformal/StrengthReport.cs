using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Engine.Attacks;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.AdversarialConformal;

/// <summary>One point's grid of calibration and test strengths, as metrics, tables and curves.</summary>
internal sealed class StrengthReport(AdversarialConformalOptions options, double? trainEpsilon, IReadOnlyList<StrengthCurve> curves)
{
    private static readonly Column Coverage = new("Coverage", ValueFormat.Percent);
    private static readonly Column Size = new("Set size", ValueFormat.Number);
    private static readonly Column Calibration = new("Calibration ε", ValueFormat.Text);

    private readonly double _target = (double)(1 - (decimal)options.Alpha);
    private readonly string _norm = options.Norm == Norm.L2 ? "ℓ2" : "ℓ∞";

    public string Claim =>
        $"Empirical, not certified: sets were calibrated under {options.NameOf(options.Attack)} "
        + $"and tested under {options.NameOf(options.UsedTestAttack)}, in {_norm}. "
        + $"Coverage of {_target} is expected only where test inputs meet the calibration's own attack and strength. "
        + "Another attack, stronger or weaker, can lower it.";

    public JsonObject Metrics()
    {
        var metrics = curves.First(curve => curve.Epsilon == options.Headline).Matched.Metrics(options.Splits);
        (metrics["empirical"], metrics["epsilon"], metrics["train_epsilon"]) = (true, options.Headline, trainEpsilon);
        metrics["grid"] = new JsonArray([.. curves.SelectMany(curve => curve.Strengths.Zip(curve.Totals, (strength, totals) =>
        {
            var cell = totals.Metrics(options.Splits);
            cell.Insert(0, "epsilon", curve.Epsilon);
            cell.Insert(1, "test_epsilon", strength);
            return cell;
        }))]);
        metrics["within_tolerance"] = new JsonArray([.. curves.Select(curve => new JsonObject
        {
            ["epsilon"] = curve.Epsilon,
            ["from"] = Band(curve)?.From,
            ["to"] = Band(curve)?.To,
        })]);
        return metrics;
    }

    public Figures Figures() => new() { Tables = [Headline(), Grid()], Plots = curves[0].Matched.Sets == 0 ? [] : [.. Plots()] };

    private (double From, double To)? Band(StrengthCurve curve) => curve.Band(_target, options.Tolerance);

    private Table Headline() => new(
        "matched-coverage",
        "Empirical coverage where the test strength is the calibration's",
        [
            .. trainEpsilon is null ? [] : new[] { new Column("Training ε", ValueFormat.Text) },
            Calibration, Coverage, Size, new("Clean coverage", ValueFormat.Percent), new("Test ε in the band", ValueFormat.Text),
        ],
        [.. curves.Select(curve => (Cell[])
        [
            .. trainEpsilon is { } trained ? new Cell[] { options.Text(trained) } : [],
            options.Text(curve.Epsilon), curve.Matched.CoverageCell(options.Splits), curve.Matched.Size,
            curve.Totals[0].CoverageCell(options.Splits),
            Band(curve) is var (from, to) ? from == to ? options.Text(from) : $"{options.Text(from)} to {options.Text(to)}" : "none",
        ])])
    {
        Stacked = true,
        Headline = new Headline(
            Coverage.Title, $"Empirical coverage at ε = {options.Text(options.Headline)}",
            curves.TakeWhile(curve => curve.Epsilon != options.Headline).Count()),
        Note = $"Means over the splits, with the 95% interval of one split's test items. The band is {_target} ± {options.Tolerance}.",
    };

    private Table Grid() => new(
        "strength-grid",
        "Empirical coverage and set size by test strength",
        [
            new("Test ε", ValueFormat.Text),
            .. from column in new[] { Coverage, Size }
               from curve in curves
               select column with { Title = $"{column.Title}, calibrated at {options.Text(curve.Epsilon)}" },
        ],
        [.. curves[0].Strengths.Select((strength, at) => (Cell[])
        [
            options.Text(strength),
            .. curves.Select(curve => curve.Totals[at].CoverageCell(options.Splits)),
            .. curves.Select(curve => (Cell)curve.Totals[at].Size),
        ])]);

    private IEnumerable<Plot> Plots()
    {
        var (axis, scale) = options.Norm == Norm.L2 ? (new Axis("Test strength in ℓ2"), 1) : (new Axis("Test strength in ℓ∞, × 255"), 255);
        double[] x = [.. curves[0].Strengths.Select(strength => scale * strength)];
        Series Line(StrengthCurve curve, Func<SetTotals, Cell> value)
        {
            var cells = Array.ConvertAll(curve.Totals, totals => value(totals));
            return new Series($"calibrated at {options.Text(curve.Epsilon)}", x, [.. cells.Select(cell => cell.Value!.Value)])
            {
                Low = cells[0].Low is null ? null : [.. cells.Select(cell => cell.Low!.Value)],
                High = cells[0].High is null ? null : [.. cells.Select(cell => cell.High!.Value)],
            };
        }

        yield return new Plot(
            "coverage-by-strength", "Empirical coverage by test strength", axis, new(Coverage.Title, Coverage.Format),
            [.. curves.Select(curve => Line(curve, totals => totals.CoverageCell(options.Splits)))])
        {
            Target = new Band(Math.Max(0, _target - options.Tolerance), Math.Min(1, _target + options.Tolerance)),
            Note = "The shaded band is the tolerance around the target. Nothing here is certified.",
        };
        yield return new Plot(
            "set-size-by-strength", "Set size by test strength", axis, new(Size.Title),
            [.. curves.Select(curve => Line(curve, totals => totals.Size))]);
    }
}

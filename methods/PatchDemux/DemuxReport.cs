using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Certify.Core;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

/// <summary>The metrics, tables and precision-recall curves of the PatchDEMUX supplement (Tables 2 and 3, Figures 5 and 6).</summary>
/// <param name="sweep">At the point's own thresholds.</param>
/// <param name="curves">Through those, and through any that bisection added.</param>
internal sealed class DemuxReport(MaskSet masks, ThresholdSweep sweep, IReadOnlyDictionary<Regime, PrecisionRecallCurve> curves)
{
    private const string AttackerNote =
        "The FN attacker bounds missed labels alone, and the FP attacker false ones alone, so their precisions are no bounds.";

    // An undefined precision is written as null, so that every point of a curve has the same members.
    private static readonly JsonSerializerOptions CurveFormat = new(Json.Compact) { DefaultIgnoreCondition = JsonIgnoreCondition.Never };

    /// <summary>The four that the paper's main tables show.</summary>
    public static IReadOnlyList<Regime> MainRegimes { get; } = [Regime.Undefended, Regime.Defended, Regime.Certified, Regime.LocationAware];

    public static string Title(Regime regime) => regime switch
    {
        Regime.LocationAware => "Location-aware",
        Regime.FnAttacker => "FN attacker",
        Regime.FpAttacker => "FP attacker",
        _ => $"{regime}",
    };

    /// <summary>The regime's name in metrics and result rows.</summary>
    public static string Key(Regime regime) => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{regime}");

    public JsonObject Metrics()
    {
        var metrics = new JsonObject();
        foreach (var regime in DemuxBounds.Regimes)
        {
            var measures = new JsonObject { ["average_precision"] = curves[regime].AveragePrecision() };
            foreach (var recall in PrecisionRecallCurve.KeyRecalls)
            {
                measures[$"precision_at_{100 * recall}"] = curves[regime].PrecisionAt(recall);
            }

            measures["curve"] = JsonSerializer.SerializeToNode(sweep.Points(regime), CurveFormat);
            metrics[Key(regime)] = measures;
        }

        return masks.Describe(metrics);
    }

    /// <param name="shown">The position of the threshold whose precision and recall the table shows.</param>
    public Figures Figures(int shown)
    {
        static Column Share(string title) => new(title, ValueFormat.Percent);
        var threshold = sweep.Points(default).ElementAt(shown).Threshold;
        Column[] columns =
        [
            .. MaskSet.Columns,
            new("Setting", ValueFormat.Text),
            .. PrecisionRecallCurve.KeyRecalls.Select(recall => Share($"P at R={100 * recall}%")),
            Share("AP"),
            Share($"P at t={threshold}"),
            Share($"R at t={threshold}"),
        ];
        var rows = from regime in DemuxBounds.Regimes
                   let curve = curves[regime]
                   let point = sweep.Points(regime).ElementAt(shown)
                   select (IReadOnlyList<Cell>)
                   [
                       .. masks.Cells,
                       Title(regime),
                       .. PrecisionRecallCurve.KeyRecalls.Select(recall => (Cell)curve.PrecisionAt(recall)),
                       curve.AveragePrecision(),
                       point.Precision,
                       point.Recall,
                   ];
        var table = new Table("patchdemux", "Precision (P) and recall (R) over all classes", columns, [.. rows])
        {
            Stacked = true,
            Headline = new Headline(
                $"R at t={threshold}", $"Certified recall at threshold {threshold}",
                DemuxBounds.Regimes.ToList().IndexOf(Regime.Certified)),
            Note = "AP is the area under the curve from 25% recall on, over 0.75. A cell is empty where the curve does not reach its "
                + "recall. " + AttackerNote,
        };
        Regime[] attackers = [Regime.Certified, Regime.LocationAware, Regime.FnAttacker, Regime.FpAttacker];
        Plot[] plots =
        [
            Curves("precision-recall", "Precision and recall", MainRegimes),
            Curves("attackers", "Precision and recall by attacker", attackers) with { Note = AttackerNote },
        ];
        return new Figures
        {
            Tables = [table],
            Plots = [.. plots.Where(plot => plot.Series.Count > 0)],
        };
    }

    private Plot Curves(string id, string title, IEnumerable<Regime> regimes) => new(
        $"patchdemux-{id}",
        title,
        new Axis("Recall", ValueFormat.Percent),
        new Axis("Precision", ValueFormat.Percent),
        [
            .. from regime in regimes
               let points = curves[regime].Points.Distinct().ToList()
               where points.Count > 0
               select new Series(
                   Title(regime),
                   [.. points.Select(point => point.Recall)],
                   [.. points.Select(point => point.Precision)],
                   points.Count == 1 ? SeriesStyle.Markers : SeriesStyle.Line),
        ]);
}

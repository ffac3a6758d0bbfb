using System.Text;
using Certify.Client.Reports.Plots;
using Certify.Core.Files;
using Certify.Core.Summaries;
using Certify.Engine.Networks;

namespace Certify.Client.Training;

/// <summary>A training's history beside its model, as a table and as a picture.</summary>
internal sealed class LossCurves(string model)
{
    public string Picture { get; } = model + ".loss.svg";

    public void Write(TrainingRecord record)
    {
        var rows = record.History.Select(
            row => $"{row.Epoch},{row.Rate:G6},{row.Loss:G6},{row.Score:G6},{row.ValidationLoss:G6},{row.ValidationScore:G6}\n");
        var header = $"epoch,lr,loss,{record.Metric},validation_loss,validation_{record.Metric}\n".Replace(' ', '_');
        AtomicFile.Write(model + ".loss.csv", Encoding.UTF8.GetBytes(header + string.Concat(rows)));

        Series Curve(string name, Func<EpochRecord, double?> loss)
        {
            var known = record.History.Where(row => loss(row) is not null).ToList();
            var style = known.Count == 1 ? SeriesStyle.Markers : SeriesStyle.Line;
            return new Series(name, [.. known.Select(row => (double)row.Epoch)], [.. known.Select(row => loss(row)!.Value)], style);
        }

        Series[] curves = [Curve("Training", row => row.Loss), Curve("Validation", row => row.ValidationLoss)];
        var plot = new Plot(
            "loss", "Loss", new Axis("Epoch", ValueFormat.Integer), new Axis("Loss"), [.. curves.Where(curve => curve.X.Count > 0)]);
        AtomicFile.Write(Picture, Encoding.UTF8.GetBytes(ChartSvg.Document(Chart.Of(plot))));
    }
}

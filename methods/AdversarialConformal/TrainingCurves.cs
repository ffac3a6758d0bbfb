using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Engine.Attacks;

namespace Certify.Methods.AdversarialConformal;

/// <summary>What adversarial training does to the size of sets, where a sweep has models of several known training strengths.</summary>
internal static class TrainingCurves
{
    public static Figures Of(IReadOnlyList<(AdversarialConformalOptions Options, JsonObject Metrics)> points)
    {
        var matched =
            from point in points
            where point.Metrics["train_epsilon"] is not null
            from cell in point.Metrics["grid"]!.AsArray()
            let options = point.Options
            let epsilon = (double)cell!["epsilon"]!
            where epsilon == (double)cell["test_epsilon"]! && cell["set_size"] is not null
            let trained = (double)point.Metrics["train_epsilon"]!
            let name = $"{options.Score} at alpha {options.Alpha}, {options.Attack}/{options.UsedTestAttack}".ToLowerInvariant()
            orderby trained
            group (Trained: trained, Size: (double)cell["set_size"]!)
                by (options.Norm, Name: name, Strength: options.Text(epsilon));
        var varied = matched.Where(curve => curve.DistinctBy(entry => entry.Trained).Count() > 1);
        var plots = varied.GroupBy(curve => curve.Key.Norm).Select(curves =>
        {
            var (title, scale) = curves.Key == Norm.L2 ? ("Training strength in ℓ2", 1) : ("Training strength in ℓ∞, × 255", 255);
            var alike = curves.DistinctBy(curve => curve.Key.Name).Count() == 1;
            var series = curves.Select(curve => new Series(
                $"{(alike ? "" : curve.Key.Name + ", ")}calibrated and tested at {curve.Key.Strength}",
                [.. curve.Select(entry => scale * entry.Trained)],
                [.. curve.Select(entry => entry.Size)]));
            return new Plot("set-size-by-training", "Set size by training strength", new(title), new("Set size"), [.. series]);
        });
        return new Figures { Plots = [.. plots] };
    }
}

using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Patches;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Derandomized.DerandomizedOptions>;

namespace Certify.Methods.Derandomized;

/// <summary>A vote among narrow bands of the image, of which a patch touches few. See <see cref="BandVotes"/> for the guarantee.</summary>
internal sealed class DerandomizedMethod : Method<Point, BandFacts>
{
    public const string Name = "derandomized";

    public override MethodDescription Description { get; } = new(Name, "classification", "one adversarial patch", "Levine and Feizi, 2020");

    public override IReadOnlyList<string> Recipes => [Name];

    public override IReadOnlyList<IMethod> Companions => [new DerandomizedAttack(this), new DerandomizedPredictor(this)];

    public override void Check(Point settings, Findings findings) => HiddenPixels.CheckFill(settings.Method.Fill, findings);

    public override (InspectionResult Inspection, BandFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (inspection, facts) = BandInspection.Of(points[0], workspace, findings);
        var grid = points[0].Method.Grid(facts.Shape);
        var patches = points.Select(point => point.Method.Patch.Within(grid.Image)).Distinct();
        return (inspection with { Notes = [.. patches.Select(patch => Reach(patch, grid, findings))] }, facts);
    }

    public override IEvaluator Prepare(Sampling<Point, BandFacts> sampling, IWorkspace workspace) => new BandEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, BandFacts> sampling) => BandInspection.Tallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, BandFacts> sampling) =>
        new DerandomizedCertifier(point.Method, sampling.Facts, sampling.Inspection.ClassNames);

    /// <summary>Accuracy against each option that the papers vary.</summary>
    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points)
    {
        (string, Func<PointSummary, double?>)[] measures =
        [
            ("Clean", point => (double?)point.Metrics["clean_accuracy"]),
            ("Certified", point => (double?)point.Metrics["certified_accuracy"]),
        ];
        Plot Along(string option, Axis axis) => new(
            $"{Name}-by-{option}",
            $"Accuracy by {option}",
            axis,
            new Axis("Accuracy", ValueFormat.Percent),
            MaskingComparison.Lines([.. points.Where(point => point.Summary.Metrics[option] is not null)], option, option, measures));

        Plot[] plots =
        [
            Along("band", new Axis("Band width in pixels", ValueFormat.Integer)),
            Along("stride", new Axis("Stride in pixels", ValueFormat.Integer)),
            Along("threshold", new Axis("Softmax that earns a vote")),
        ];
        return new Figures { Plots = [.. plots.Where(plot => plot.Series.Count > 0)] };
    }

    private static string Reach(Extent patch, BandGrid grid, Findings findings)
    {
        var touched = grid.MostTouched(patch);
        var reach = $"A {patch} patch touches up to {touched:N0} of the {grid.Count:N0} bands";
        if (2 * touched >= grid.Count)
        {
            var hope = 2 * touched == grid.Count ? "only class 0, which wins ties," : "nothing";
            findings.Warn("method.patch", $"{reach}, so {hope} can be certified against it. Use a smaller band, stride or patch.");
        }

        return $"{reach}.";
    }
}

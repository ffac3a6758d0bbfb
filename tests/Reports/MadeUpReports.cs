using System.Text;
using Certify.Client.Reports;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Tests.Reports;

/// <summary>Reports of chosen radii, which need no run.</summary>
internal static class MadeUpReports
{
    public static IReadOnlyList<string> AwkwardClasses { get; } = ["<b>x</b>", "=1+1", "50%_a", "a|b, \"c\""];

    /// <summary>Item i has class i modulo the number of classes; a radius of 0 is an abstention.</summary>
    public static PointSummary Point(string name, IReadOnlyList<string> classes, params IEnumerable<double> radii)
    {
        var rows = radii.Select((radius, idx) => (Subject: Subject.Of(idx, $"item {idx}", idx % classes.Count), Radius: radius))
            .Select(item => new RadiusRow(item.Subject, RadiusCertificate.Of(item.Subject, item.Subject.Class, item.Radius))).ToList();
        var summary = new RadiusSummary($"The claim of {name}.") { ClassNames = classes, Radii = [0, 0.5, 1] }.Of(rows);
        return new PointSummary(name, "made-up", rows.Count, 0, 1000, 2, summary.Claim, summary.Metrics, summary.Figures)
        {
            AtRadii = summary.AtRadii,
        };
    }

    public static Exhibits Of(params PointSummary[] points) =>
        new(new Report("made up", [new ReportRun("made up", new SweepSummary(true, points, new Figures()))]));

    /// <summary>Certified at 0, 0.5 and 1: 100%, 25% and 0% for the first point; 75%, 75% and 50% for the second.</summary>
    public static Exhibits TwoPoints() =>
        Of(Point("low", AwkwardClasses, 0.1, 0.2, 0.3, 0.6), Point("high", AwkwardClasses, 0, 0.7, 1.1, 1.5));

    public static string As(this Exhibits exhibits, string format, string only = null) =>
        Encoding.UTF8.GetString(ReportFormat.Choose(format, null).Render(exhibits, only));
}

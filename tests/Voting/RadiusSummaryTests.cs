using Certify.Core.Contract;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Tests.Voting;

public sealed class RadiusSummaryTests
{
    private static readonly RadiusRow[] Rows =
    [
        new(Subject.Of(0, "right", 1), new(1, 0.5, 1), 900),
        new(Subject.Of(1, "weak", 0), new(0, 0.1, 1), 400),
        new(Subject.Of(2, "wrong", 1), new(0, 0.9, 0), 0),
        new(Subject.Of(3, "abstained", 0), new(-1, 0, 0), 300),
        new(Subject.Of(4, "failed", 1), null),
    ];

    [Fact]
    public void Wrong_abstained_and_failed_items_stay_in_every_denominator()
    {
        var summary = new RadiusSummary("") { Radii = [0, 0.5, 0.75] }.Of(Rows);

        Assert.Equal([0.4, 0.2, 0], summary.Metrics["certified_accuracy"].AsArray().Select(entry => (double)entry["accuracy"]));
        Assert.Equal((0.4, 0.2), ((double)summary.Metrics["clean_accuracy"], (double)summary.Metrics["abstention_rate"]));
        Assert.Equal(0.12, (double)summary.Metrics["average_certified_radius"], 12);
        Assert.Equal(["weak", "right"], summary.Figures.Galleries[0].Rows.Select(row => row.Caption));
        Assert.Equal([0.4, 0.4, 0.2], summary.Figures.Plots[0].Series[0].Y);
    }

    [Fact]
    public void Stopping_on_a_grid_withholds_the_average_radius_and_reports_the_saving()
    {
        var metrics = new RadiusSummary("") { Stop = (new StopOptions { Radii = [0, 0.5] }, 100, 4900) }.Of(Rows).Metrics;

        Assert.Null(metrics["average_certified_radius"]);
        Assert.Equal((2000, 18_000, 10), ((long)metrics["passes_used"], (long)metrics["passes_saved"], (double)metrics["saving_factor"]));
    }

    [Fact]
    public void A_run_with_no_results_yet_has_no_accuracy() => Assert.Null(new RadiusSummary("").Of([]).Metrics["clean_accuracy"]);

    [Theory]
    [InlineData(1.0, 0.25, 1.0)]
    [InlineData(0.95, 0.25, 1.0)]
    [InlineData(0.48, 0.125, 0.5)]
    [InlineData(0.2, 0.05, 0.2)]
    [InlineData(4.0, 0.25, 4.0)]
    [InlineData(180, 10, 180)]
    public void The_default_grid_suits_the_size_of_the_radii(double largest, double step, double last) =>
        Assert.Equal((step, last), (RadiusGrid.UpTo(largest)[1], RadiusGrid.UpTo(largest)[^1]));
}

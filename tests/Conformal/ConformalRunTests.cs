using Certify.Core;
using Certify.Core.Results;
using Certify.Core.Statistics;
using static Certify.Tests.Conformal.LinearSets;

namespace Certify.Tests.Conformal;

public sealed class ConformalRunTests
{
    // The score is 0 or 1, with a mean of 0.0003, so most estimates are 0 and so is their quantile, which no inflation moves.
    // At the best attack, all 256 draws score 0 with probability 0.649.
    [Fact]
    public async Task Monte_Carlo_error_breaks_RSCP_and_not_RSCP_plus()
    {
        using var sets = new LinearSets(1e6f, [.. Enumerable.Repeat(-0.25 * Normal.Quantile(0.0003), 800)]);
        var (run, clean) = await sets.RunAsync("method: {name: conformal, calibration: 0.75}\nsweep: {method.variant: [rscp, rscp+]}");
        var (attack, attacked) = await sets.AttackAsync(run, "steps=1", "draws=2");

        Assert.Equal(["variant=rscp", "variant=rscp+"], clean.Points.Select(point => point.Name));
        Assert.Equal(0, Number(clean.Points[0].Metrics, "threshold"));
        Assert.Contains("ignores Monte Carlo error", clean.Points[0].Claim);
        Assert.InRange(Number(attacked.Points[0].Metrics, "coverage"), 0.6, 0.72);
        Assert.Equal(1, Number(attacked.Points[1].Metrics, "coverage"));
        Assert.Equal(1, Number(attacked.Points[1].Metrics, "set_size"));
        Assert.Equal([true, false], attacked.Points.Select(AttackSweep.Refuted));
        Assert.Empty(Verification.Differences(attack));
    }

    [Theory]
    [InlineData("linear.pt", 1e-5)]
    [InlineData("linear.onnx", 5e-3)]
    public async Task Plain_sets_cover_when_clean_and_fall_under_an_attack_that_is_the_best_there_is(string model, double tolerance)
    {
        var distances = Spread(200);
        using var sets = new LinearSets(5, distances);
        var (run, clean) = await sets.RunAsync("method: {name: conformal, epsilon: 0}", model);
        var (attack, attacked) = await sets.AttackAsync(run, "epsilon=0.2", "steps=5", "onnx_gradients=none");

        double Score(double distance) => 1 / (1 + Math.Exp(5 * distance));
        Assert.Equal(200, clean.Points[0].ForwardPasses);
        Assert.Equal(Score(distances[200 - 181]), Number(clean.Points[0].Metrics, "threshold"), 1e-6);
        Assert.InRange(Number(clean.Points[0].Metrics, "coverage"), 0.885, 0.915);
        Assert.All(attack.Rows(0), row =>
            Assert.Equal(Score(distances[row.Subject.Idx] - 0.2), row.Fields.Get<double>("score"), tolerance));
        Assert.Equal(0.9 - (0.2 / 0.7), Number(attacked.Points[0].Metrics, "coverage"), 0.02);
        Assert.False(AttackSweep.Refuted(attacked.Points[0]));
    }

    [Fact]
    public async Task Points_share_draws_and_an_extension_goes_on_from_them()
    {
        using var sets = new LinearSets(1e6f, Spread(12));
        string Sweep(string n) =>
            $"method: {{name: conformal}}\npoints: [{{method.score: aps, method.n: {n}}}, {{method.n: 40000}}, {{method.n: 7}}]";
        var (first, _) = await sets.RunAsync(Sweep("100"));
        Assert.Single(first.Plan.Samplings);
        Assert.All(first.Rows(1), row =>
            Assert.Equal(Normal.Cdf(-Spread(12)[row.Subject.Idx] / 0.25), row.Fields.Get<double>("score"), 0.01));

        var (extended, summary) = await sets.RunAsync(Sweep("33000"), extend: true);
        var (fresh, _) = await sets.RunAsync("method: {name: conformal, score: aps, n: 33000}", output: "fresh");
        Assert.Equal([12 * 33000, 12 * 40000, 12 * 7], summary.Points.Select(point => point.ForwardPasses));
        foreach (var field in new[] { "scores", "variances" })
        {
            IEnumerable<double> Values(ResultFolder folder) => folder.Rows(0).SelectMany(row => row.Fields.Get<double[]>(field));
            Assert.Equal(Values(fresh), Values(extended), (left, right) => Math.Abs(left - right) < 1e-10);
        }
    }

    [Fact]
    public async Task The_saved_threshold_gives_sets_for_new_inputs_and_for_no_other_score()
    {
        var distances = Spread(100);
        using var sets = new LinearSets(5, distances);
        await sets.RunAsync("method: {name: conformal, epsilon: 0, alpha: 0.05}");
        string[] command = ["predict", sets.Folder["out"], "--data", sets.Folder["new.npz"]];

        // The threshold is the score of item 4, the 96th smallest, so a label is kept unless it trails by more than that item's does.
        var expected = distances.Select((distance, idx) => Math.Abs(distance) > Math.Abs(distances[4]) ? 1 : 2);
        var lines = Cli.Run(command).Expect().Output.Trim().Split('\n').Skip(1).Select(line => line.Trim().Split('\t')).ToList();
        Assert.Equal(expected, lines.Select(cells => int.Parse(cells[3])));
        Assert.Equal(["1", "0,1", "1"], [lines[0][2], lines[20][2], lines[99][2]]);
        Assert.Contains("calibrated for method.alpha = 0.05", Cli.Run([.. command, "--alpha", "0.01"]).Expect(2).Error);
        Assert.Contains("calibrated for the model with SHA-256",
            Cli.Run([.. command, "--model", sets.Folder["linear.onnx"]]).Expect(2).Error);
    }

    [Fact]
    public async Task Too_few_calibration_items_give_full_sets_and_the_number_needed()
    {
        using var sets = new LinearSets(5, Spread(17));
        var point = (await sets.RunAsync("method: {name: conformal, epsilon: 0}")).Summary.Points[0];
        Assert.Equal((1, 2), (Number(point.Metrics, "coverage"), Number(point.Metrics, "set_size")));
        Assert.Contains("It takes 9, which is 18 items", Assert.Single(point.Warnings));
    }

    [Fact]
    public async Task A_failed_input_fails_alone_and_counts_against_the_sets()
    {
        using var sets = new LinearSets(5, [.. Spread(39), 1]);
        sets.Folder.Write("nan.pt", TestModels.Script("return torch.log(torch.rsub(torch.slice(torch.flatten(x, 1), 1, 0, 2), 0.9))"));
        var (run, summary) = await sets.RunAsync("method: {name: conformal, epsilon: 0, alpha: 0.01}", "nan.pt");
        Assert.Equal(39, Assert.Single(run.Rows(0), row => row.Error is not null).Subject.Idx);
        Assert.InRange(Number(summary.Points[0].Metrics, "coverage"), 0.95, 0.99);
    }

    [Theory]
    [InlineData("name: conformal, sigma: 0", "linear.pt", "data.npz", "gives no noise")]
    [InlineData("name: conformal, alpha: 0.002", "linear.pt", "data.npz", "leaves nothing of alpha")]
    [InlineData("name: conformal", "linear.pt", "new.npz", "no label")]
    [InlineData("name: adversarial-conformal", "linear.pt", "new.npz", "no label")]
    public void What_cannot_work_is_refused_before_the_run(string method, string model, string data, string message)
    {
        using var sets = new LinearSets(5, Spread(20));
        Assert.Contains(message, Assert.Throws<InputException>(() => sets.Plan($"method: {{{method}}}", model, data)).Message);
    }

    [Theory]
    [InlineData("name: conformal, n: 16", "every rscp+ set holds all labels")]
    [InlineData("name: conformal, epsilon: 32", "32/255")]
    [InlineData("name: adversarial-conformal, epsilon: 8", "8/255")]
    public void What_is_likely_a_mistake_earns_a_warning(string method, string message)
    {
        using var sets = new LinearSets(5, Spread(20));
        Assert.Contains(message, sets.Plan($"method: {{{method}}}"));
    }
}

using Certify.Core;
using Certify.Core.Results;
using Certify.Core.Statistics;
using Certify.Methods;

namespace Certify.Tests.Gaussian;

public sealed class LinearModelTests
{
    [Fact]
    public async Task Radii_exceed_the_true_distance_as_rarely_as_alpha_promises_and_lie_close_to_it()
    {
        const int Items = 600;
        using var sweep = new LinearSweep(Items);
        var (results, _) = await sweep.RunAsync("method: {name: gaussian, sigma: 0.25, n: 10000, alpha: 0.1}");

        var rows = results.Rows(0).ToList();
        var shortfalls = rows.ConvertAll(row => sweep.Distance(row.Subject.Idx) - row.Fields.Get<double>("radius"));
        Assert.InRange(rows.Count(row => row.Fields.Get<int>("correct") == 1), Items - 5, Items);
        Assert.InRange(shortfalls.Count(shortfall => shortfall < 0), 0.06 * Items, Binomial.CriticalCount(Items, 0.1, 0.001));
        Assert.InRange(shortfalls.Average(), 0, 0.03 * LinearSweep.Sigma);
    }

    [Fact]
    public async Task Every_bound_and_stopping_rule_stays_below_the_true_distance_on_one_set_of_samples()
    {
        const int Items = 60;
        using var sweep = new LinearSweep(Items);
        var (results, summary) = await sweep.RunAsync($$$"""
            method: {name: gaussian, sigma: 0.25, n: 6000, alpha: 1e-6}
            points:
              - {method.bound: clopper-pearson}
              - {method.bound: bonferroni}
              - {method.bound: multinomial, method.n: 2000}
              - {method.bound: t-certify, method.split: selection}
              - {method.bound: bernstein, method.temperature: 0.1}
              - {method.bound: betting, method.temperature: 0.1}
              - {method.bound: bonferroni, method.margin: probability}
              - {method.bound: betting, method.temperature: 2, method.lipschitz: {{{LinearSweep.Lipschitz}}}}
              - {method.stop: {radii: [0, 0.1, 0.2, 0.3, 0.4]}}
              - {method.stop: {tolerance: 0.02}}
              - {method.stop: {radii: [0, 0.1, 0.2, 0.3, 0.4], rule: union}}
            """);

        Assert.Single(results.Plan.Samplings);
        double[] leastShares = [0.88, 0.88, 0.8, 0.88, 0.8, 0.8, 0.6, 0.1, 0.65, 0.8, 0.7];
        foreach (var (point, least) in leastShares.Index())
        {
            var rows = results.Rows(point).Select(row => (Radius: row.Fields.Get<double>("radius"), Truth: sweep.Distance(row.Subject.Idx)))
                .ToList();
            Assert.All(rows, row => Assert.InRange(row.Radius, 0, row.Truth));
            Assert.InRange(rows.Sum(row => row.Radius) / rows.Sum(row => row.Truth), least, 1);
            Assert.All(results.Rows(point), row => Assert.Contains(row.Fields.Get<int>("predict"), new[] { -1, row.Subject.Class }));
        }

        Assert.Equal((Items * 6100, Items * 2100), (summary.Points[0].ForwardPasses, summary.Points[2].ForwardPasses));
        Assert.Equal(summary.Points[8].ForwardPasses, (long)summary.Points[8].Metrics["passes_used"]);
        double Certified(int point) => results.Rows(point).Count(row => row.Fields.Get<double>("radius") >= 0.25);
        var gains = summary.Figures.Tables[0];
        var column = gains.Columns.ToList().FindIndex(column => column.Title == "r=0.25");
        var gain = gains.Rows.Single(row => row[3].Text == "gain over bernstein")[column].Value;
        Assert.Equal((Certified(5) / Certified(4)) - 1, gain.Value, 1e-12);
    }

    [Fact]
    public async Task The_linf_radius_lies_just_under_the_true_one()
    {
        // Moving all four pixels by ε moves an input 2ε towards the boundary. The true radii are 0.025, 0.07, … 0.205.
        using var sweep = new LinearSweep(5);
        var (_, summary) = await sweep.RunAsync("method: {name: gaussian, sigma: 0.25, n0: 1000, n: 20000}");

        var metrics = summary.Points[0].Metrics;
        var shares = metrics["certified_accuracy_linf"].AsArray()
            .ToDictionary(entry => Math.Round(255 * (double)entry["radius"], 1), entry => (double)entry["accuracy"]);
        Assert.Equal((1, 0.8, 0.8), (shares[4], shares[8], shares[16]));
        Assert.InRange((double)metrics["average_certified_radius_linf"], 0.105, 0.115);
    }

    [Fact]
    public async Task Early_stopping_gives_the_same_verifiable_results_with_one_worker_and_two()
    {
        const string Method = "method: {name: gaussian, sigma: 0.25, stop: {radii: [0, 0.25, 0.5]}}";
        using var sweep = new LinearSweep(30);

        var (results, summary) = await sweep.RunAsync(Method, "one", workers: 1);
        await sweep.RunAsync(Method, "two", workers: 2);

        Assert.Equal(Cli.Results(sweep.Folder["one"]), Cli.Results(sweep.Folder["two"]));
        Assert.True((double)summary.Points[0].Metrics["saving_factor"] > 5);
        Assert.Empty(Verification.Differences(results));

        var rows = sweep.Folder["two/results.jsonl"];
        File.WriteAllText(rows, File.ReadAllText(rows).Replace("\"counts\":{\"0\":", "\"counts\":{\"0\":1"));
        var differences = Verification.Differences(ResultFolder.Open(sweep.Folder["two"], BuiltInMethods.Catalog));
        Assert.Contains(differences, difference => difference.Contains("the counts do not add up"));
    }

    [Fact]
    public async Task Extending_gives_the_results_of_the_larger_n_and_reports_the_summed_alpha()
    {
        static string Method(int n) =>
            $"method: {{name: gaussian, sigma: 0.25, n: {n}}}\nsweep: {{method.bound: [clopper-pearson, bernstein]}}";
        using var sweep = new LinearSweep(10);
        var (fresh, _) = await sweep.RunAsync(Method(3000), "fresh");

        await sweep.RunAsync(Method(1000));
        var (extended, summary) = await sweep.RunAsync(Method(3000), extend: true);

        Assert.Equal(Cli.Results(fresh.Root).Take(10), Cli.Results(extended.Root).Take(10));
        Assert.All(
            fresh.Rows(1).Zip(extended.Rows(1)),
            pair => Vectors.Close(pair.First.Fields.Get<double>("radius"), pair.Second.Fields.Get<double>("radius"), 1e-10));
        Assert.Equal(
            ("[1000,3000]", 0.002),
            (summary.Points[0].Metrics["n_tried"].ToJsonString(), (double)summary.Points[0].Metrics["summed_alpha"]));
        var refusal = await Assert.ThrowsAsync<InputException>(() => sweep.RunAsync(Method(2000), extend: true));
        Assert.Contains("method.n = 2000 is below the folder's 3000", refusal.Message);
    }

    [Fact]
    public async Task Predict_labels_new_inputs_from_flags_and_from_a_finished_folder()
    {
        using var sweep = new LinearSweep(6);
        var (data, expected) =
            (sweep.Folder["unlabelled.npz"], Enumerable.Range(0, 6).Select(idx => $"{LinearSweep.Label(idx)}").Prepend("predict"));
        var file = sweep.Folder.Write(
            "two.yaml", "model: linear.onnx\ndata: {path: inputs.npz, max: 2}\nmethod: {name: gaussian, sigma: 0.25, n: 3000}");
        await LocalSweeps.RunFileAsync(file, sweep.Folder["out"]);

        var fromFlags = Cli.Run("predict", "--model", sweep.Folder["linear.onnx"], "--data", data, "--sigma", "0.25", "--n", "3000")
            .Expect();
        var fromFolder = Cli.Run("predict", sweep.Folder["out"], "--data", data).Expect();

        Assert.Equal(expected, fromFlags.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split('\t')[2]));
        Assert.Equal(fromFlags.Output, fromFolder.Output);
    }
}

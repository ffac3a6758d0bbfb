using Certify.Core.Results;
using Certify.Engine.Arrays;
using Certify.Methods.Bayesian;
using MathNet.Numerics.Distributions;

namespace Certify.Tests.Bayesian;

/// <summary>The whole pipeline on v·relu(w·x) + c, whose three Gaussian weights can be integrated out.</summary>
public sealed class QuadratureTests : IDisposable
{
    private const double Epsilon = 0.05, Slack = 1e-4;

    private static readonly float[] Inputs = [-0.02f, 0.3f, 0.5f, 0.7f, 1.5f];
    private static readonly Normal W = new(1, 0.05), V = new(2, 0.1), C = new(-1, 0.3);

    private readonly TempFolder _folder = new();

    [Fact]
    public async Task Bounds_on_a_classifier_enclose_the_truth_however_the_boxes_overlap()
    {
        var results = await RunAsync(outputs: 2, [0, 0, 0, 0, 0], """
            points:
              - { method.n: 300, method.margin: 0.6 }
              - { method.n: 60, method.margin: 2, method.centred: [] }
              - { method.n: 60, method.margin: 2, method.centred: [], method.overlap: pairwise }
              - { method.n: 12, method.margin: 1.2, method.centred: [], method.propagation: lbp }
              - { method.n: 300, method.margin: 0.6, method.target: 0.5 }
              - { method.n: 300, method.margin: 0.6, method.costs: [1000, 1] }
            """);

        foreach (var (item, x) in Inputs.Index())
        {
            var safe = Integrate((w, v) => 1 - C.CumulativeDistribution(-Ends(x).Min(end => Path(w, v, end))));
            var means = Ends(x).Select(end => Expect(end, output => 1 / (1 + Math.Exp(-output)))).ToList();
            foreach (var row in Enumerable.Range(0, 6).Select(point => Row(results, point, item)))
            {
                Assert.InRange(safe, row.PSafeLower - Slack, row.PSafeUpper + Slack);
                Assert.All(means, mean => Assert.InRange(mean, row.DecisionLower[0].Value - Slack, row.DecisionUpper[0].Value + Slack));
                Assert.All(means, mean => Assert.InRange(1 - mean, row.DecisionLower[1].Value - Slack, row.DecisionUpper[1].Value + Slack));
            }
        }

        // The bounds say something, on both sides and in between.
        Assert.Equal((1, 0, false), (Row(results, 0, 0).Predict, Row(results, 0, 0).Correct, Row(results, 0, 4).Uncertain));
        Assert.InRange(Row(results, 0, 0).PSafeUpper, 0, 0.02);
        Assert.InRange(Row(results, 0, 2).PSafeLower, 0.02, 0.5);
        Assert.InRange(Row(results, 0, 2).PSafeUpper, 0.5, 0.95);
        Assert.True(Row(results, 0, 2).Uncertain);
        Assert.InRange(Row(results, 1, 4).PSafeLower, Math.Max(0.9, Row(results, 2, 4).PSafeLower), 1);
        Assert.Equal((0, 1), (Row(results, 0, 4).Predict, Row(results, 5, 4).Predict));

        // Sixty boxes of some 60% each: added up, they would hold the posterior many times over.
        Assert.InRange(results.Rows(1).Last().Read<BoxEvidence>().Boxes(BoxEvidence.Safe).Count(), 50, 60);
        Assert.Equal(6, results.Rows(4).Last().Read<BoxEvidence>().Verdicts.Length);
        Assert.Empty(Verification.Differences(results));
    }

    [Fact]
    public async Task Bounds_on_a_regression_enclose_its_robustness_median_and_clipped_mean()
    {
        double[] targets = [-1, 3, 0.5, 0.4, 2];
        var results = await RunAsync(outputs: 1, targets, """
            points:
              - { method.tolerance: 1, method.n: 100, method.margin: 1 }
              - { method.tolerance: 1, method.n: 100, method.margin: 1, method.output_range: [-1.2, 2.5] }
              - { method.tolerance: 1, method.n: 1, method.margin: 0.5, method.centred: [] }
            """);

        foreach (var (item, x) in Inputs.Index())
        {
            var (median, mean) = (Row(results, 0, item), Row(results, 1, item));
            var safe = Integrate((w, v) => Math.Max(0, C.CumulativeDistribution(targets[item] + 1 - Ends(x).Max(end => Path(w, v, end)))
                - C.CumulativeDistribution(targets[item] - 1 - Ends(x).Min(end => Path(w, v, end)))));
            Assert.InRange(safe, median.PSafeLower - Slack, median.PSafeUpper + Slack);
            foreach (var end in Ends(x))
            {
                double Below(double? value) => Integrate((w, v) => C.CumulativeDistribution(value.Value - Path(w, v, end)));
                Assert.InRange(0.5, Below(median.DecisionLower[0]), Below(median.DecisionUpper[0]));
                Assert.InRange(
                    Expect(end, output => Math.Clamp(output, -1.2, 2.5)), mean.DecisionLower[0].Value, mean.DecisionUpper[0].Value);
            }

            Assert.Null(Row(results, 2, item).DecisionLower[0]);
        }

        Assert.True(Row(results, 0, 0) is { PSafeLower: > 0.9, Certified: true, Correct: 1 });
        Assert.True(Row(results, 0, 1) is { PSafeUpper: < 0.01, Certified: false });
        Assert.Empty(Verification.Differences(results));
    }

    public void Dispose() => _folder.Dispose();

    private static double Path(double w, double v, double x) => v * Math.Max(0, w * x);

    // For any weights the output is monotone in x, so the ends of the box decide.
    private static double[] Ends(float x) => [x - Epsilon, x + Epsilon];

    private static double Integrate(Normal weight, Func<double, double> value) => Enumerable.Range(-24, 49)
        .Sum(step => Normal.PDF(0, 1, step / 4.0) / 4 * value(weight.Mean + (weight.StdDev * step / 4)));

    private static double Integrate(Func<double, double, double> value) => Integrate(W, w => Integrate(V, v => value(w, v)));

    private static double Expect(double x, Func<double, double> of) => Integrate((w, v) => Integrate(C, c => of(Path(w, v, x) + c)));

    private static BayesianCertificate Row(ResultFolder results, int point, int item) =>
        results.Rows(point).ElementAt(item).Read<BayesianCertificate>();

    private async Task<ResultFolder> RunAsync(int outputs, double[] labels, string points)
    {
        double[] First(double value) => [value, .. new double[outputs - 1]];
        using (var model = new NpzWriter(_folder["model.npz"]))
        {
            model.Add("fc1.weight_mean", [W.Mean], 1, 1).Add("fc1.weight_std", [W.StdDev], 1, 1)
                .Add("fc2.weight_mean", First(V.Mean), outputs, 1).Add("fc2.weight_std", First(V.StdDev), outputs, 1)
                .Add("fc2.bias_mean", First(C.Mean)).Add("fc2.bias_std", First(C.StdDev));
        }

        using (var data = new NpzWriter(_folder["data.npz"]))
        {
            data.Add("x", Inputs, Inputs.Length, 1).Add("y", labels);
        }

        var sweep = _folder.Write(
            "sweep.yaml", $"model: model.npz\ndata: data.npz\nmethod: {{name: bayesian, epsilon: {Epsilon}}}\n{points}\n");
        return (await LocalSweeps.RunFileAsync(sweep, _folder["out"])).Results;
    }
}

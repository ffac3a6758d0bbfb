using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Tests.Voting;
using MathNet.Numerics.Distributions;

namespace Certify.Tests.Predictions;

/// <summary>Predictions of the methods that certify an ℓ∞ box, on models whose answers are known.</summary>
public sealed class BoxPredictionTests : IDisposable
{
    private const float Epsilon = 0.0625f;
    private static readonly Shape Shape = new(1, 2, 2);

    private readonly TinySweep _tiny = new();
    private readonly Predicting _predicting = new();

    [Theory]
    [InlineData("bayesian", "posterior.npz")]
    [InlineData("crown", "linear.onnx")]
    public async Task A_certified_class_stands_at_every_corner_of_the_box(string method, string model)
    {
        var random = new Random(1);
        float[][] weights = [[3, -2, 1, -2], [-2, 3, -2, 1], [-1, -1, 2, 0]];
        _tiny.Folder.Write("linear.onnx", TestModels.Linear(Shape, weights));
        using (var posterior = new NpzWriter(_tiny.Folder["posterior.npz"]))
        {
            var samples = Enumerable.Repeat(weights, 5).SelectMany(rows => rows.SelectMany(row => row));
            posterior.Add("out.weight_samples", samples.Select(weight => weight + random.NextSingle()).ToArray(), 5, 3, 4);
        }

        // Sixty-fourths, so that a corner is exactly epsilon away.
        var images = Enumerable.Range(0, 40 * Shape.Length).Select(_ => random.Next(8, 56) / 64f).Chunk(Shape.Length).ToList();
        int Label(float[] image) => weights.Index().MaxBy(row => row.Item.Zip(image, (weight, value) => weight * value).Sum()).Index;
        _tiny.Data(images.SelectMany(image => image), [images.Count, 1, 2, 2], [.. images.Select(Label)]);
        await _tiny.RunAsync($"model: {model}\ndata: data.npz\nmethod: {{name: {method}, epsilon: {Epsilon}}}");

        var corners = from image in images
                      from signs in Enumerable.Range(0, 1 << Shape.Length)
                      select new Sample(Shape, [.. image.Select((value, at) => value + (((signs >> at) & 1) == 1 ? Epsilon : -Epsilon))]);
        await _predicting.RunAsync(_tiny.Folder["out"], [.. corners]);

        var answers = _tiny.Rows.Zip(_predicting.Field<int>("predict").Chunk(1 << Shape.Length))
            .ToLookup(item => item.First.Get<bool>("certified"));
        Assert.NotEmpty(answers[true]);
        Assert.All(answers[true], item => Assert.Equal([item.First.Get<int>("predict")], item.Second.Distinct()));
        Assert.Contains(answers[false], item => item.Second.Distinct().Count() > 1);
    }

    [Fact]
    public async Task A_Gaussian_posterior_gives_its_mean_softmax_which_is_not_that_of_its_mean_network()
    {
        using (var posterior = new NpzWriter(_tiny.Folder["posterior.npz"]))
        {
            // A convolution, whose one output is 2 with a deviation of 3 for the first class, and 0 for the second.
            posterior.Add("conv.weight_mean", [2f, 0, 0, 0, 0, 0, 0, 0], 2, 1, 2, 2)
                .Add("conv.weight_std", [3f, 0, 0, 0, 0, 0, 0, 0], 2, 1, 2, 2)
                .Add("layers", ["conv"]);
        }

        var sweep = _tiny.Folder.Write("sweep.yaml", """
            model: posterior.npz
            data: none.npz
            method: {name: bayesian, epsilon: 0.1, n: 20000}
            points: [{name: equal}, {name: costly, method.costs: [9, 1]}]
            """);
        await _predicting.RunAsync(sweep, [new Sample(Shape, [1, 0, 0, 0]), new Sample(Shape, [0.5f, 1, 1, 1])]);

        foreach (var (row, x) in _predicting.Results.Rows(0).Select(row => row.Fields).Zip([1, 0.5]))
        {
            var expected = Enumerable.Range(-60, 121)
                .Sum(step => Normal.PDF(0, 1, step / 10.0) / 10 / (1 + Math.Exp(-x * (2 + (0.3 * step)))));
            var error = row.Get<double>("standard_error");
            Assert.InRange(error, 0.001, 0.003);
            Assert.InRange(row.Get<double>("probability"), expected - (4 * error), expected + (4 * error));
        }

        Assert.Equal([0, 0], _predicting.Field<int>("predict"));
        Assert.Equal([true, true], _predicting.Field<bool>("uncertain"));
        Assert.Equal([1, 1], _predicting.Field<int>("predict", 1));
        Assert.Equal(40_000, _predicting.Passes());
    }

    [Fact]
    public async Task A_regression_gives_the_mean_or_the_median_of_all_its_clipped_samples()
    {
        using (var posterior = new NpzWriter(_tiny.Folder["posterior.npz"]))
        {
            posterior.Add("out.weight", [1f, 0f], 1, 2).Add("out.bias_samples", [1f, 2f, 10f, 3f, -4f], 5, 1).Add("layers", ["out"]);
        }

        _tiny.Folder.Write("new.csv", "a,b\n0,7\n10,7\n");
        var sweep = _tiny.Folder.Write("sweep.yaml", """
            model: posterior.npz
            data: {path: new.csv, label_column: none}
            method: {name: bayesian, epsilon: 0.1, tolerance: 1}
            points: [{name: mean}, {name: median, method.decision: median}, {name: clipped, method.output_range: [0, 12]}]
            """);
        await _predicting.RunAsync(sweep);

        Assert.Equal([2.4, 12.4], _predicting.Field<double>("predict"));
        Assert.Equal([2, 12], _predicting.Field<double>("predict", 1));
        Assert.Equal([3.2, 10.6], _predicting.Field<double>("predict", 2));

        using (var array = new NpzWriter(_tiny.Folder["new.npz"]))
        {
            array.Add("x", [0f, 7, 10, 7], 2, 2);
        }

        await _predicting.RunAsync(sweep, $"data={_tiny.Folder["new.npz"]}");
        Assert.Equal([2.4, 12.4], _predicting.Field<double>("predict"));
    }

    public void Dispose()
    {
        _tiny.Dispose();
        _predicting.Dispose();
    }
}

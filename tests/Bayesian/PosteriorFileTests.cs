using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Networks;
using Certify.Methods;
using Certify.Methods.Bayesian;
using Certify.Methods.Bayesian.Posteriors;
using static TorchSharp.torch;

namespace Certify.Tests.Bayesian;

public sealed class PosteriorFileTests : IDisposable
{
    private static readonly Shape Image = new(1, 8, 8);

    private readonly TempFolder _folder = new();

    [Fact]
    public void A_convolutional_posterior_is_the_network_that_PyTorch_would_run()
    {
        using var scope = Boxes.Scope();
        var stored = Convolutional();
        Safetensors.Write(_folder["model"], stored, "layers", """["conv stride=2x1 padding=1", "Tanh", "maxpool 2", "flatten", "head"]""");
        using var posterior = Read(Image);
        using var mean = posterior.Typical();

        var image = Ramp(1, 1, 8, 8);
        var maps = nn.functional.conv2d((image - 0.5) / 0.25, stored["conv.weight_mu"], null, [2, 1], [1, 1]).tanh();
        var expected = nn.functional.linear(
            nn.functional.max_pool2d(maps, [2, 2]).flatten(1), stored["head.weight"], stored["head.bias_mean"]);
        var actual = posterior.Layers.Aggregate(image.reshape(1, 1, -1), (values, layer) => layer.Apply(mean.Centre, values));
        Assert.True(actual.flatten().allclose(expected.flatten(), 1e-12, 1e-12));
        Assert.Equal(18 + 3, posterior.RandomWeights);
    }

    [Fact]
    public void Any_list_of_layers_is_read_or_refused()
    {
        using var scope = Boxes.Scope();
        var (stored, random, read) = (Convolutional(), new Random(3), 0);
        string[] noise = [",", " ", "=", "x", "0", "-1", "99999999999", "4096", "conv", "head", "relu,", "avgpool 3,", "stride", "\0", "[",
            "padding=4096"];
        for (var trial = 0; trial < 300; trial++)
        {
            var text = "conv stride=2x1 padding=1, relu, avgpool 2, head";
            var at = random.Next(text.Length);
            text = text[..at] + noise[random.Next(noise.Length)] + text[Math.Min(text.Length, at + random.Next(3))..];
            var error = Record.Exception(() =>
                PosteriorLayout.Assemble(new StoredWeights(stored, "model"), text, new() { Path = new("model") }, Image));
            Assert.True(error is null or InputException, $"{text}: {error}");
            read += error is null ? 1 : 0;
        }

        Assert.InRange(read, 1, 150);
    }

    [Theory]
    [InlineData("fc1.weight_mean:2x3", "needs standard deviations of that size in fc1.weight_std")]
    [InlineData("fc1.weight:2x3 bn.running_mean:2", "no layer uses: bn.running_mean")]
    [InlineData("fc1.weight:3x2", "has weights of 3×2, but gets 1×1×3")]
    [InlineData("fc1.weight:2x3 fc1.bias:3", "fc1.bias is 3, but there are 2 outputs")]
    [InlineData("input.weight:3x3 hidden.weight:3x3", "Set model.layers")]
    [InlineData("fc1.weight_samples:5x2x3 fc1.bias_samples:4x2", "has 5 samples, so fc1.bias needs as many")]
    [InlineData("fc1.weight_mean:2x3 fc1.weight_std:2x3:-1", "a negative deviation")]
    [InlineData("fc1.weight:2x3:NaN", "NaN or infinite")]
    [InlineData("fc1.weight:2x3 input_std:3:0", "deviations above 0")]
    [InlineData("fc1.weight:2x3 version:1:2", "layout version 2")]
    [InlineData("input_mean:3", "holds no weights")]
    public void A_file_that_could_be_misread_is_refused(string arrays, string message)
    {
        Write(arrays);
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(new Shape(1, 1, 3))).Message);
    }

    [Theory]
    [InlineData("0.weight:1x3", "", "method.tolerance is missing")]
    [InlineData("0.weight_mean:1x3 0.weight_std:1x3", ", tolerance: 1, decision: mean", "Set method.output_range")]
    [InlineData("0.weight:2x3", "", "the label 2, but")]
    [InlineData("0.weight:3x3", ", costs: [1, 2]", "each of the 3 classes")]
    [InlineData("0.weight:3x3", ", widths: [1, 2]", "an input has 3 values")]
    [InlineData("0.weight:3x3", ", unit: std", "a model that standardises")]
    [InlineData("0.weight_mean:3x3 0.weight_std:3x3", ", n: 100000", "use from 1 to 2,000")]
    public void Options_that_do_not_fit_the_posterior_are_refused_before_any_work(string arrays, string options, string message)
    {
        Write(arrays);
        _folder.Write("data.csv", "0.5,1,2,0\n1.5,1,2,2\n");
        var sweep = _folder.Write("sweep.yaml", $"model: model\ndata: data.csv\nmethod: {{name: bayesian, epsilon: 0.1{options}}}\n");
        var definition = SweepFile.Read(sweep, [], BuiltInMethods.Catalog, new Findings());
        var error = Assert.Throws<InputException>(
            () => SweepPlanner.Plan(definition, BuiltInMethods.Catalog, new LocalWorkspace(), new Findings()));
        Assert.Contains(message, error.Message);
    }

    [Fact]
    public async Task Each_stored_sample_counts_once()
    {
        // Five constant networks; those at 1, 2 and 3 are within the tolerance of 2.
        using (var model = new NpzWriter(_folder["model"]))
        {
            model.Add("out.weight", [0f, 0f], 1, 2).Add("out.bias_samples", [1f, 2f, 10f, 3f, -4f], 5, 1).Add("layers", ["out"]);
        }

        _folder.Write("data.csv", "a,b,target\n1,2,2\n");
        var sweep = _folder.Write("sweep.yaml", """
            model: model
            data: data.csv
            method: {name: bayesian, epsilon: 0.1, tolerance: 1.5}
            points: [{method.decision: mean}, {method.decision: median}, {method.n: 3}, {method.n: 50}]
            """);
        var (results, summary) = await LocalSweeps.RunFileAsync(sweep, _folder["out"]);

        var rows = Enumerable.Range(0, 4).Select(point => results.Rows(point).Single().Read<BayesianCertificate>()).ToList();
        (double Safe, double NotUnsafe, double Low, double High)[] expected = [(0.6, 0.6, 2.4, 2.4), (0.6, 0.6, 2, 2), (0.4, 0.8, 1, 10),
            (0.6, 0.6, 2.4, 2.4)];
        foreach (var (row, (safe, notUnsafe, low, high)) in rows.Zip(expected))
        {
            Assert.InRange(row.PSafeLower, safe - 1.1e-6, safe);
            Assert.InRange(row.PSafeUpper, notUnsafe, notUnsafe + 1.1e-6);
            Assert.InRange(row.DecisionLower[0].Value, low - 1e-4, low);
            Assert.InRange(row.DecisionUpper[0].Value, high, high + 1e-4);
        }

        Assert.Equal([5, 5, 3, 5], summary.Points.Select(point => point.ForwardPasses));
    }

    public void Dispose() => _folder.Dispose();

    private static Tensor Ramp(params long[] shape) =>
        arange(shape.Aggregate((one, other) => one * other), ScalarType.Float64).mul(1.7).sin().reshape(shape);

    private static Dictionary<string, Tensor> Convolutional() => new()
    {
        ["conv.weight_mu"] = Ramp(2, 1, 3, 3),
        ["conv.weight_rho"] = Ramp(2, 1, 3, 3) - 5.0,
        ["head.weight"] = Ramp(3, 16),
        ["head.bias_mean"] = Ramp(3),
        ["head.bias_std"] = ones(3),
        ["input_mean"] = tensor(0.5),
        ["input_std"] = tensor(0.25),
    };

    // Each array is name:size, or name:size:value.
    private void Write(string arrays)
    {
        using var model = new NpzWriter(_folder["model"]);
        foreach (var parts in arrays.Split(' ').Select(array => array.Split(':')))
        {
            int[] shape = [.. parts[1].Split('x').Select(int.Parse)];
            model.Add(parts[0], Enumerable.Repeat(double.Parse(parts.ElementAtOrDefault(2) ?? "1"), shape.Aggregate((a, b) => a * b))
                .ToArray(), shape);
        }
    }

    private Posterior Read(Shape input) => PosteriorFile.Read(new() { Path = new(_folder["model"]) }, input, new LocalWorkspace());
}

using System.Globalization;
using System.Text.RegularExpressions;
using Certify.Engine;
using Certify.Tests.Voting;

namespace Certify.Tests.Crown;

/// <summary>Whole runs, on models whose true answers are known.</summary>
public sealed class CrownRunTests : IDisposable
{
    private const string Inputs = "model: model.onnx\ndata: data.npz\n";

    private static readonly Shape Image = new(1, 2, 2);

    private readonly TinySweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("inf", "Identity")]
    [InlineData("2", "Softmax")]
    [InlineData("linf", "LogSoftmax")]
    public async Task A_threshold_on_one_pixel_is_certified_or_broken_by_its_distance(string norm, string ending)
    {
        Threshold(ending);
        var summary = await _sweep.RunAsync(Inputs + $"method: {{name: crown, epsilon: 1/8, norm: {norm}}}");

        Assert.Equal(["certified", "broken", "broken", "certified"], _sweep.Field<string>("status"));
        Assert.Equal([true, false, false, true], _sweep.Field<bool>("certified"));
        Assert.Equal([1, 1, 0, 0], _sweep.Field<int>("predict"));
        Assert.Equal([1, 1, 0, 1], _sweep.Field<int>("correct"));
        Assert.All(_sweep.Field<double>("margin").Zip([1.75, -0.25, -2.25, 3.75]), pair => Assert.Equal(pair.Second, pair.First, 1e-5));
        Assert.Equal(0.5, (double)summary.Points[0].Metrics["certified_accuracy"]);
        Assert.Equal(0.5, (double)summary.Points[0].Metrics["broken_share"]);
    }

    [Theory]
    [InlineData("onnx_gradients=libtorch")]
    [InlineData("onnx_gradients=none")]
    public async Task The_attack_breaks_a_false_certificate_and_no_true_one(string search)
    {
        Threshold();
        await _sweep.RunAsync(Inputs + "method: {name: crown, epsilon: 0.125, attack_steps: 0}");
        Assert.Equal("unknown", _sweep.Field<string>("status")[1]);
        _sweep.EditRows(row => row["certified"] = (int)row["correct"] == 1);
        var (metrics, rows) = await _sweep.AttackAsync(search);

        Assert.Single(_sweep.Differences(), difference => difference.Contains("certified") && !difference.Contains("summary"));
        Assert.Equal([false, true, false, false], rows.Select(row => row.Get<bool>("broken")));
        Assert.True((bool)metrics["refuted"]);
    }

    [Fact]
    public async Task Features_are_not_cut_to_the_unit_interval()
    {
        var graph = new OnnxBuilder(15);
        var input = graph.Input(-1, 2);
        _sweep.Folder.Write("model.onnx", graph.ToBytes(graph.Node("CastLike", [graph.Dense(input, [[1, 0], [0, 0]], [0.25f, 0]), input])));
        _sweep.Data([0, 0.5f], [1, 2], 0);
        await _sweep.RunAsync(Inputs + "method: {name: crown, epsilon: 0.5}\npoints: [{name: free}, {name: cut, method.clip: true}]");

        Assert.Equal(["broken"], _sweep.Field<string>("status"));
        Assert.Equal(["certified"], _sweep.Field<string>("status", point: 1));
    }

    [Fact]
    public async Task A_margin_that_float32_loses_is_not_certified()
    {
        // Class 1 leads by 0.1 to 0.2 throughout, and near 2^24 both scores round to the same number.
        _sweep.Folder.Write("model.onnx", TestModels.Linear(Image, [[0, 0, 0, 0], [1, 0, 0, 0]], [1 << 24, 1 << 24]));
        _sweep.Data([0.15f, 0, 0, 0, 0.15f, 0, 0, 0], [2, 1, 2, 2], 1, 0);
        await _sweep.RunAsync(Inputs + "method: {name: crown, epsilon: 0.05, attack_steps: 0}");

        Assert.InRange(_sweep.Field<double>("margin")[0], 0.09, 0.1);
        Assert.Equal([0, 0], _sweep.Field<int>("predict"));
        Assert.Equal([false, false], _sweep.Field<bool>("certified"));
    }

    [Fact]
    public async Task Each_bound_gives_its_own_margin()
    {
        // With t = x − ½ in [−0.2, 0.3], the margin is 0.55 + ReLU(t) − ½·ReLU(t + 1), which is least at t = 0.
        _sweep.Folder.Write("model.onnx", TestModels.Onnx(Image, (graph, input) => graph.Dense(
            graph.Node("Relu", [graph.Dense(input, [[1, 0, 0, 0], [1, 0, 0, 0]], [-0.5f, 0.5f])]), [[1, -0.5f], [0, 0]], [0.55f, 0])));
        _sweep.Data([0.55f, 0, 0, 0], [1, 1, 2, 2], 0);
        await _sweep.RunAsync(Inputs + "method: {name: crown, epsilon: 0.25}\nsweep: {method.bound: [ibp, crown, optimised]}");

        Assert.Equal(-0.1, _sweep.Field<double>("margin", 0)[0], 1e-6);
        Assert.Equal(-0.05, _sweep.Field<double>("margin", 1)[0], 1e-6);
        Assert.InRange(_sweep.Field<double>("margin", 2)[0], 0.045, 0.05 + 1e-6);
        Assert.Equal(["unknown", "unknown", "certified"], Enumerable.Range(0, 3).Select(point => _sweep.Field<string>("status", point)[0]));
    }

    [Fact]
    public async Task A_spent_budget_loosens_the_bound_and_is_reported()
    {
        var shape = RandomNetworks.Image;
        _sweep.Folder.Write("model.onnx", new RandomNetworks(7).Build("residual", shape));
        _sweep.Data(Enumerable.Repeat(0.5f, 3 * shape.Length), [3, 2, 4, 4], 0, 1, 2);
        var summary = await _sweep.RunAsync(
            Inputs + "method: {name: crown, epsilon: 0.4, bound: crown, attack_steps: 0}\nsweep: {method.budget: [1e-9, 1]}");

        Assert.Equal([true, true, true], _sweep.Field<bool>("over_budget"));
        Assert.True(_sweep.Field<double>("margin", 0).Sum() < _sweep.Field<double>("margin", 1).Sum());
        Assert.Contains(summary.Points[0].Warnings, warning => warning.Contains("used up method.budget"));
        Assert.DoesNotContain(summary.Points[1].Warnings, warning => warning.Contains("budget"));
    }

    [Fact]
    public async Task An_unknown_input_is_written_as_VNN_LIB_in_the_models_units()
    {
        _sweep.Folder.Write("model.onnx", TestModels.Linear(Image, [[0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]], [0, 0, -9]));
        _sweep.Data([1, 0, 0, 0, 0.55f, 0, 0.25f, 1], [2, 1, 2, 2], 1, 1);
        await _sweep.RunAsync(
            "model: {path: model.onnx, mean: 0.5, std: 0.25}\ndata: data.npz\n"
            + "method: {name: crown, epsilon: 0.1, attack_steps: 0, vnnlib: true}");
        var text = File.ReadAllText(_sweep.Folder[$"out/{_sweep.Rows[1].Get<string>("vnnlib")}"]);
        IEnumerable<double> Ends(string sign) =>
            Regex.Matches(text, $@"\(assert \({sign} X_\d (-?[0-9.]+)\)\)")
                .Select(match => double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));

        Assert.False(_sweep.Rows[0].TryGetProperty("vnnlib", out _));
        Assert.Equal([-0.2, -2, -1.4, 1.6], Ends(">="), (exact, written) => written <= exact && written > exact - 1e-5);
        Assert.Equal([0.6, -1.6, -0.6, 2], Ends("<="), (exact, written) => written >= exact && written < exact + 1e-5);
        Assert.Contains("(declare-const X_3 Real)\n\n(declare-const Y_0 Real)", text);
        Assert.EndsWith("(assert (or\n    (and (>= Y_0 Y_1))\n    (and (>= Y_2 Y_1))\n))\n", text);
    }

    [Theory]
    [InlineData("Erf", "no rule for the operator Erf")]
    [InlineData("Softmax", "Softmax")]
    [InlineData("Mul", "at the Mul node")]
    [InlineData("Max", "one is a constant number")]
    [InlineData("MatMul", "both factors depend on the model's input")]
    [InlineData("Cast", "the output is float16")]
    [InlineData("Pad", "too large to bound")]
    public void What_has_no_rule_is_refused_by_name(string name, string message)
    {
        Threshold();
        _sweep.Folder.Write("model.onnx", TestModels.Onnx(Image, (graph, x) => graph.Dense(
            name switch
            {
                "Mul" or "Max" or "MatMul" => graph.Node(name, [x, x]),
                "Cast" => graph.Node(name, [graph.Node(name, [x], ("to", OnnxBuilder.Half))], ("to", OnnxBuilder.Float)),
                "Pad" => graph.Node(
                    "MaxPool", [graph.Node(name, [x, graph.Integers(0, 0, 0, 0, 0, 0, 2098, 2098)])], ("kernel_shape", new long[] { 1, 1 }),
                    ("strides", new long[] { 1050, 1050 })),
                _ => graph.Node(name, [x]),
            },
            [[0, 0, 0, 0], [1, 0, 0, 0]])));

        Assert.Contains(message, _sweep.Objections(Inputs + "method: {name: crown, epsilon: 0.1}\nbatch: 1"));
    }

    [Theory]
    [InlineData("model: model.pt", "epsilon: 0.1", "torch.onnx.export")]
    [InlineData("model: model.onnx\ndenoiser: model.onnx", "epsilon: 0.1", "takes no denoiser")]
    [InlineData("model: model.onnx", "epsilon: 0.1, norm: l2, vnnlib: true", "an ℓ2 ball is none")]
    [InlineData("model: model.onnx", "epsilon: 0.1, norm: l1", "one of: linf, l2")]
    [InlineData("model: {path: model.onnx, precision: float16}", "epsilon: 0.1", "Leave out model.precision")]
    [InlineData("model: model.onnx", "epsilon: 2", "Did you mean 2/255?")]
    public void Bad_input_is_told_its_fix(string model, string options, string message)
    {
        Threshold();
        _sweep.Folder.Write("model.pt", TestModels.LinearScript([[0, 0, 0, 0], [1, 0, 0, 0]]));

        Assert.Contains(message, _sweep.Objections($"{model}\ndata: data.npz\nmethod: {{name: crown, {options}}}"));
    }

    /// <summary>Class 1 leads by ten times the first pixel's distance from ½. The third input is labelled wrongly.</summary>
    private void Threshold(string ending = "Identity")
    {
        _sweep.Folder.Write(
            "model.onnx", TestModels.Onnx(Image, (graph, x) => graph.Node(
                ending, [graph.Dense(x, [[0, 0, 0, 0], [10, 0, 0, 0]], [0, -5])])));
        _sweep.Data(new[] { 0.8f, 0.6f, 0.4f, 0 }.SelectMany(pixel => new[] { pixel, 0.5f, 0.5f, 0.5f }), [4, 1, 2, 2], 1, 1, 1, 0);
    }
}

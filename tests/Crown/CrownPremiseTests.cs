using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Methods.Crown;
using Certify.Methods.Crown.Lowering;
using Certify.Tests.Voting;

namespace Certify.Tests.Crown;

/// <summary>Models whose graph and runtime agree on one trial, and may not elsewhere.</summary>
public sealed class CrownPremiseTests : IDisposable
{
    private const string Sweep = "model: model.onnx\ndata: data.npz\nmethod: {name: crown, epsilon: 0.1}";

    private static readonly Shape Image = new(1, 2, 2);
    private static readonly float[][] FirstPixel = [[1, 0, 0, 0], [0, 0, 0, 0]];

    private readonly TinySweep _sweep = new();

    public CrownPremiseTests() => _sweep.Data([0.5f, 0.5f, 0.5f, 0.5f], [1, 1, 2, 2], 0);

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("MaxPool", "SAME_UPPER", 2, 4, 2, 1, "dilations")]
    [InlineData("AveragePool", "SAME_UPPER", 1, 4, 1, 0, "strides")]
    [InlineData("MaxPool", "VALID", 2, 2, 1, 1, "ceil_mode")]
    public void Pooling_that_runtimes_read_differently_is_refused(
        string pool, string padding, long kernel, long stride, long dilation, int ceiling, string message)
    {
        var graph = new OnnxBuilder(19);
        var pooled = graph.Node(
            pool,
            [graph.Input(-1, 1, 7, 7)],
            ("auto_pad", padding),
            ("kernel_shape", new[] { kernel, kernel }),
            ("strides", new[] { stride, stride }),
            ("dilations", new[] { dilation, dilation }),
            ("ceil_mode", ceiling));

        // The ReLU is idle on the trial input, which then shows no difference.
        var idle = graph.Node("Relu", [graph.Node("Neg", [graph.Node("GlobalMaxPool", [pooled])])]);
        _sweep.Folder.Write("model.onnx", graph.ToBytes(graph.Dense(idle, [[1], [0]])));
        _sweep.Data(new float[49], [1, 1, 7, 7], 0);

        Assert.Contains($"auto_pad = {padding} with {message}", _sweep.Objections(Sweep));
    }

    [Fact]
    public void A_softmax_over_part_of_the_scores_is_refused()
    {
        // Beside such large logits, no difference between probabilities counts as a disagreement.
        Model((graph, x) =>
        {
            var logits = graph.Dense(x, [.. FirstPixel, .. FirstPixel], [2000, 2000, 5, 0]);
            var halves = graph.Node("Softmax", [graph.Node("Reshape", [logits, graph.Integers(-1, 2)])]);
            return graph.Node("Reshape", [halves, graph.Integers(-1, 4)]);
        });

        Assert.Contains("Softmax runs over 2 values at a time, and not all 4 scores", _sweep.Objections(Sweep));
    }

    [Theory]
    [InlineData("Add", float.NegativeInfinity, true)]
    [InlineData("Div", float.PositiveInfinity, true)]
    [InlineData("Min", float.PositiveInfinity, false)]
    public void Only_a_limit_may_be_infinite(string operation, float constant, bool refused)
    {
        Model((graph, x) => graph.Dense(graph.Node("Relu", [graph.Node(operation, [x, graph.Constant([constant], 1)])]), FirstPixel));

        Assert.Equal(refused, _sweep.Objections(Sweep).Contains("cannot be bounded: at the " + operation));
    }

    [Fact]
    public async Task An_input_fails_where_the_runtime_leaves_the_graph_inside_its_ball()
    {
        // In real numbers, class 1 leads by 1 throughout. In float32, that is lost once the feature passes 2.
        var graph = new OnnxBuilder();
        var large = graph.Node("Relu", [graph.Dense(graph.Input(-1, 2), [[1 << 30, 0]], [-(float)(1L << 31)])]);
        var lead = graph.Node("Sub", [graph.Node("Add", [large, graph.Constant([1], 1)]), large]);
        _sweep.Folder.Write("model.onnx", graph.ToBytes(graph.Dense(lead, [[0], [1]])));
        _sweep.Data([1, 0, 1.95f, 0, 3, 0], [3, 2], 1, 1, 1);
        await LocalSweeps.RunAsync(LocalSweeps.Define(_sweep.Folder.Write("sweep.yaml", Sweep + "\nbatch: 1")), _sweep.Folder["out"]);

        Assert.True(_sweep.Rows[0].Get<bool>("certified"));
        Assert.Contains("at a point of this input's ball", _sweep.Rows[1].Get<string>("error"));
        Assert.Contains("at this input,", _sweep.Rows[2].Get<string>("error"));
    }

    [Fact]
    public void An_answer_that_is_no_number_does_not_agree()
    {
        Model((graph, x) => graph.Dense(x, FirstPixel));
        var network = ModelLowering.Of(TestModels.Options(_sweep.Folder["model.onnx"]), Image, 2, new LocalFiles());

        Assert.Throws<ItemFailedException>(() => RuntimeAgreement.Require(network, [double.NaN, 0], [1, 0], "this input"));
    }

    [Fact]
    public void VNN_LIB_is_refused_for_one_of_several_outputs()
    {
        var graph = new OnnxBuilder();
        var scores = graph.Dense(graph.Input(-1, 1, 2, 2), FirstPixel);
        _sweep.Folder.Write("model.onnx", graph.ToBytes(graph.Node("Neg", [scores]), graph.Named("logits", scores)));

        Assert.Contains("several outputs, and a property", _sweep.Objections(Sweep.Replace("0.1", "0.1, vnnlib: true")));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(-3, true)]
    public void Clipping_features_that_lie_outside_the_unit_interval_earns_a_warning(float feature, bool warned)
    {
        var graph = new OnnxBuilder();
        _sweep.Folder.Write("model.onnx", graph.ToBytes(graph.Dense(graph.Input(-1, 4), FirstPixel)));
        _sweep.Data([0.5f, feature, 0, 0], [1, 4], 0);

        Assert.Equal(warned, _sweep.Objections(Sweep.Replace("0.1", "0.1, clip: true")).Contains("values outside that range"));
    }

    private void Model(Func<OnnxBuilder, string, string> body) => _sweep.Folder.Write("model.onnx", TestModels.Onnx(Image, body));
}

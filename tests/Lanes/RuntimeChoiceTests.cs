using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Models;
using Certify.Methods;
using Certify.Methods.Shared.Inspection;

namespace Certify.Tests.Lanes;

public sealed class RuntimeChoiceTests : IDisposable
{
    private const string Gaussian = "method: {name: gaussian, sigma: 0.25, n0: 10, n: 100}";

    private static readonly Shape Image = new(1, 8, 8);

    private readonly TempFolder _folder = new();

    public RuntimeChoiceTests()
    {
        _folder.Write("deep.onnx", Network(batch: -1, width: 16));
        _folder.Write("thin.onnx", Network(batch: -1, width: 4));
        _folder.Write("single.onnx", Network(batch: 1, width: 4));
        _folder.Write("pair.onnx", Network(batch: 2, width: 16));
        _folder.Write("tanh.onnx", Network(batch: -1, width: 16, (graph, x) => graph.Node("Tanh", [x])));
        _folder.Write("denoiser.onnx", Network(batch: -1, width: 16, classes: 0));
        _folder.Write("linear.pt", TestModels.LinearScript([new float[Image.Length], Weights(Image.Length, 1)]));
        using var data = new NpzWriter(_folder["data.npz"]);
        data.Add("x", [.. Weights(2 * Image.Length, 1).Select(Math.Abs)], 2, 1, 8, 8).Add("y", [1, 0]);
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("model: deep.onnx", "model.runtime=lanes")]
    [InlineData("model: single.onnx", "model.runtime=lanes")]
    [InlineData("model: thin.onnx", "model.runtime=onnxruntime")]
    [InlineData("model: pair.onnx", "model.runtime=onnxruntime")]
    [InlineData("model: tanh.onnx", "model.runtime=onnxruntime")]
    [InlineData("model: deep.onnx\nbatch: 4", "model.runtime=onnxruntime")]
    [InlineData("model: linear.pt", "model.runtime=libtorch")]
    [InlineData("model: linear.pt\ndenoiser: denoiser.onnx", "denoiser.runtime=lanes model.runtime=libtorch")]
    public void The_plan_records_the_lanes_only_where_they_win(string keys, string settled)
    {
        var plan = LocalSweeps.Plan(Sweep(keys), new Findings()).Plan;
        Assert.Equal(settled, string.Join(' ', plan.Points[0].Settled.Select(choice => $"{choice.Key}={choice.Value}")));
    }

    [Fact]
    public void Large_inputs_come_in_batches_that_fill_the_lanes()
    {
        _folder.Write("large.onnx", TestModels.Onnx(new Shape(1, 368, 368), (graph, x) =>
        {
            x = graph.Node("Conv", [x, graph.Constant(Weights(16, 1), 16, 1, 1, 1)], ("strides", new long[] { 16, 16 }));
            x = graph.Node("Conv", [x, graph.Constant(Weights(9 * 16 * 16, 1), 16, 16, 3, 3)]);
            return graph.Node("GlobalAveragePool", [x]);
        }));
        int Batch(string keys) =>
            LocalSweeps.Plan(Sweep($"model: {{path: large.onnx, resize: 368{keys}}}"), new Findings()).Plan.Samplings[0].Inspection.Batch;
        Assert.Equal([8, 4], [Batch(""), Batch(", runtime: onnxruntime")]);
    }

    [Theory]
    [InlineData("deep.onnx", "onnxruntime")]
    [InlineData("thin.onnx", "lanes")]
    public void The_user_overrides_the_rule(string file, string runtime)
    {
        var sweep = LocalSweeps.Plan(Sweep($"model: {{path: {file}, runtime: {runtime}}}"), new Findings());
        Assert.Equal(runtime, OptionSchema.NameOf(RuntimeOf(sweep)));
    }

    [Theory]
    [InlineData("model: {path: tanh.onnx, runtime: lanes}", Gaussian, "the Tanh node")]
    [InlineData("model: {path: pair.onnx, runtime: lanes}", Gaussian, "batch size is fixed at 2")]
    [InlineData("model: {path: linear.pt, runtime: lanes}", Gaussian, "set it to libtorch")]
    [InlineData("model: {path: linear.pt, runtime: onnxruntime}", Gaussian, "set it to libtorch")]
    [InlineData("model: {path: deep.onnx, runtime: lanes}", "method: {name: saliency, sigma: 0.25}", "gives no gradients")]
    [InlineData("model: {path: denoiser.onnx, runtime: lanes}", "method: {name: bagcert, patch: 1, receptive_field: 3}", "cell's field")]
    public void A_runtime_that_does_not_fit_is_refused(string keys, string method, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => LocalSweeps.Plan(Sweep(keys, method), new Findings())).Message);

    [Fact]
    public void A_network_on_which_the_runtimes_disagree_stays_on_ONNX_Runtime()
    {
        // ONNX Runtime loses the values in a sum with 2³⁰; the lanes fold the two constants into none.
        _folder.Write("lossy.onnx", Network(-1, 16, (graph, x) =>
            graph.Node("Sub", [graph.Node("Add", [x, graph.Constant([1 << 30])]), graph.Constant([1 << 30])])));
        var findings = new Findings();
        Assert.Equal(ModelRuntime.Onnxruntime, RuntimeOf(LocalSweeps.Plan(Sweep("model: lossy.onnx"), findings)));
        Assert.Contains(findings.All, warning => $"{warning}".Contains("stays on ONNX Runtime"));

        var forced = Sweep("model: {path: lossy.onnx, runtime: lanes}");
        var refusal = Assert.Throws<InputException>(() => LocalSweeps.Plan(forced, new Findings()));
        Assert.Contains("differ from ONNX Runtime's", refusal.Message);
    }

    [Fact]
    public async Task A_sweep_runs_alike_on_any_number_of_workers_and_one_of_the_first_format_keeps_ONNX_Runtime()
    {
        var file = Sweep("model: deep.onnx");
        await LocalSweeps.RunFileAsync(file, _folder["one"], workers: 1);
        await LocalSweeps.RunFileAsync(file, _folder["two"], workers: 2);
        Assert.Equal(Cli.Results(_folder["one"]), Cli.Results(_folder["two"]));
        Assert.Contains("\"lanes\"", File.ReadAllText(_folder["one/sweep.json"]));

        var today = ResultFolder.ReadPlan(_folder["one"]);
        var earlier = today with { Format = 1, Points = [today.Points[0] with { Settled = null }] };
        Assert.Equal(ModelRuntime.Lanes, RuntimeOf(new Sweep(today, BuiltInMethods.Catalog)));
        Assert.Equal(ModelRuntime.Onnxruntime, RuntimeOf(new Sweep(PlanComparison.Resume(earlier, today), BuiltInMethods.Catalog)));
    }

    [Fact]
    public void Built_in_networks_get_the_lanes_and_so_does_the_classifier_inside_a_denoiser()
    {
        string Train(string name, string keys)
        {
            Cli.Run("train", _folder.Write($"{name}.yaml", $"data: data.npz\nepochs: 1\n{keys}"), "--out", _folder[name]).Expect();
            return Sweep($"model: {name}");
        }

        var held = Train("held", "architecture: dncnn\nrecipe: {name: denoiser, sigma: 0.25, classifier: thin.onnx}");
        using var model = Load(LocalSweeps.Plan(held, new()));
        Assert.Equal([ModelRuntime.Lanes, ModelRuntime.Lanes], model.Stages.Select(stage => stage.Backend.Runtime));
        Assert.Equal(2, model.Answers(new Sample(Image, new float[Image.Length]))[0].Length);
        Assert.Equal(ModelRuntime.Lanes, RuntimeOf(LocalSweeps.Plan(Train("resnet", "architecture: {name: resnet, depth: 8}"), new())));
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    public void An_answer_that_is_not_finite_fails_the_item(float pixel)
    {
        using var model = Load(LocalSweeps.Plan(Sweep("model: deep.onnx"), new Findings()));
        Assert.Throws<ItemFailedException>(() => model.Answers(new Sample(Image, [pixel, .. new float[Image.Length - 1]])));
    }

    [Fact]
    public void A_pass_allocates_nothing()
    {
        using var model = Load(LocalSweeps.Plan(Sweep("model: deep.onnx"), new Findings()));
        var backend = model.Stages[0].Backend;
        var inputs = new float[20 * Image.Length];
        long[] dimensions = [20, 1, 8, 8];
        backend.Run(inputs, dimensions).Dispose();
        var before = GC.GetAllocatedBytesForCurrentThread();
        backend.Run(inputs, dimensions).Dispose();
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private static LoadedModel Load(Sweep sweep) => ModelLoader.Load(((ModelSettings)sweep.Settings(0)).Model, null, new LocalWorkspace());

    private static ModelRuntime RuntimeOf(Sweep sweep)
    {
        using var model = Load(sweep);
        return model.Stages[^1].Backend.Runtime;
    }

    private static float[] Weights(int count, float spread)
    {
        var random = new Random(count);
        return [.. Enumerable.Range(0, count).Select(_ => spread * ((2 * random.NextSingle()) - 1))];
    }

    /// <param name="classes">With none, it returns an image.</param>
    private static byte[] Network(int batch, int width, Func<OnnxBuilder, string, string> last = null, int classes = 2)
    {
        var graph = new OnnxBuilder();
        string Convolve(string x, int inputs, int outputs) => graph.Node(
            "Conv", [x, graph.Constant(Weights(9 * inputs * outputs, 0.3f), outputs, inputs, 3, 3)], ("pads", new long[] { 1, 1, 1, 1 }));
        var hidden = graph.Node("Relu", [Convolve(graph.Input(batch, 1, 8, 8), 1, width)]);
        var image = Convolve(graph.Node("Relu", [Convolve(hidden, width, width)]), width, 1);
        image = last?.Invoke(graph, image) ?? image;
        return graph.ToBytes(classes == 0 ? image : graph.Dense(image, [.. Weights(classes * Image.Length, 1).Chunk(Image.Length)]));
    }

    private string Sweep(string keys, string method = Gaussian) => _folder.Write("sweep.yaml", $"{keys}\ndata: data.npz\n{method}");
}

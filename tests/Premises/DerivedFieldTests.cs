using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.BagCert;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Premises;

public sealed class DerivedFieldTests : IDisposable
{
    private const string Undeclared = "{name: bagcert, patch: 1}";
    private const string Declared = "{name: bagcert, patch: 1, receptive_field: 3}";

    private static readonly Shape Image = new(3, 12, 12);
    private static readonly float[] Signs = [1, -1];

    private readonly PremiseSweep _sweep = new PremiseSweep().Solid(0.5f, 0, 1, 3, 12, 12);

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData(true, 40)]
    [InlineData(false, 150)]
    public void The_field_holds_every_pixel_that_matters_and_no_other_for_plain_convolutions(bool plain, int networks)
    {
        for (var seed = 0; seed < networks; seed++)
        {
            var random = new Random(seed);
            var network = new RandomNetwork(random, new Shape(2, 10 + random.Next(5), 10 + random.Next(5)), plain);
            using var model =
                ModelLoader.Load(TestModels.Options(_sweep.Folder.Write($"net{seed}", network.File)), null, new LocalWorkspace());
            var derived = new GraphField(model, network.Input, network.Cells, batch: 2);
            Assert.True(derived is { Cells: not null, MixesBatch: false }, $"Seed {seed}: {network}");

            var found = PixelsThatMatter(model, network.Input, network.Cells, random);
            foreach (var (fields, pairs) in new[] { (derived.Cells.Rows, found.Rows), (derived.Cells.Columns, found.Columns) })
            {
                Assert.All(pairs, pair => Assert.True(
                    fields.Cells(pair.Pixel, pair.Pixel + 1) is var (start, end) && start <= pair.Cell && pair.Cell < end,
                    $"Seed {seed}: {network}"));
                var hulls = pairs.GroupBy(pair => pair.Cell, pair => pair.Pixel)
                    .Select(cell => (cell.Key, cell.Min(), cell.Max() + 1)).Order();
                Assert.True(!plain || hulls.SequenceEqual(fields.Ranges()), $"Seed {seed}: {network}");
            }

            Assert.True(derived.Cells.LieIn(derived.Cells.Regular(Extent.Of(network.Input)), Extent.Of(network.Input)));
        }
    }

    [Fact]
    public async Task A_local_graph_needs_no_declared_field_and_is_unconditional()
    {
        var summary = await _sweep.Model(TestModels.Onnx(Image, (graph, input) => Votes(graph, input))).RunAsync(Undeclared);
        Assert.Contains("(receptive_field 3, stride 1, offset 1) is derived", summary.Claim);
        Assert.False((bool)summary.Metrics["conditional_on_field"]);
        Assert.Equal(144 - (2 * 9), _sweep.Rows[0].Get<double>("worst_margin"));
    }

    [Fact]
    public async Task An_oblong_field_is_not_widened_to_a_square()
    {
        await _sweep.Model(TestModels.Onnx(Image, (graph, input) => Votes(graph, input, height: 1, width: 5))).RunAsync(Undeclared);
        Assert.Equal(144 - (2 * 5), _sweep.Rows[0].Get<double>("worst_margin"));
    }

    [Fact]
    public void A_denoisers_field_adds_to_the_models()
    {
        _sweep.Model(TestModels.Onnx(Image, (graph, input) => Votes(graph, input))).Model(
            TestModels.Onnx(Image, (graph, input) =>
                graph.Node("MaxPool", [input], ("kernel_shape", Two(3)), ("pads", new long[] { 1, 1, 1, 1 }))),
            "denoiser");
        Assert.Contains("receptive_field 5, stride 1, offset 2", _sweep.Plan(Undeclared, "denoiser: denoiser").Notes[0]);
        Assert.Contains("its graph has receptive_field 5", _sweep.Refusal(Declared, "denoiser: denoiser"));
    }

    [Theory]
    [InlineData(Undeclared, false)]
    [InlineData(Declared, false)]
    [InlineData(Declared, true)]
    public void A_leak_that_one_exact_value_wakes_is_refused(string method, bool unknownOperator)
    {
        _sweep.Model(TestModels.Onnx(Image, (graph, input) =>
        {
            var trigger = graph.Node("Cast", [graph.Node("Equal", [input, graph.Constant([0.123456f])])], ("to", OnnxBuilder.Float));
            var woken = graph.Node("ReduceMax", [trigger], ("axes", new long[] { 1, 2, 3 }));
            return graph.Node("Sub", [Votes(graph, unknownOperator ? Unfollowed(graph, input) : input), woken]);
        }));
        Assert.Matches("leaks.*the ReduceMax node", _sweep.Refusal(method));
    }

    [Fact]
    public void A_leak_to_the_rest_of_the_batch_is_refused()
    {
        _sweep.Model(TestModels.Onnx(Image, (graph, input) =>
        {
            var trigger = graph.Node("Cast", [graph.Node("Equal", [input, graph.Constant([0.123456f])])], ("to", OnnxBuilder.Float));
            return graph.Node("Sub", [Votes(graph, input), graph.Node("ReduceMax", [trigger], ("axes", new long[] { 0, 1 }))]);
        }));
        Assert.Contains("other images of its batch", _sweep.Refusal(Undeclared));
        Assert.Equal(1, _sweep.Plan(Undeclared, "batch: 1").Batch);
    }

    [Fact]
    public async Task An_operator_without_a_rule_never_counts_as_local()
    {
        _sweep.Model(TestModels.Onnx(Image, (graph, input) => Votes(graph, Unfollowed(graph, input))));
        Assert.Contains("method.receptive_field is missing", _sweep.Refusal(Undeclared));
        _sweep.Plan(Declared);
        Assert.Matches("the SequenceConstruct node.*rests on a trial", _sweep.Warnings);
        Assert.Contains("conditional on the declared field", (await _sweep.RunAsync(Declared)).Claim);
    }

    [Theory]
    [InlineData("torch.mul(torch.amax(x, [1, 2, 3], True), 0.1)", -1e9)]
    [InlineData("torch.relu(torch.sub(torch.amax(torch.sub(red, green), [2, 3], True), 0.99))", 0)]
    [InlineData("torch.gt(torch.amax(torch.avg_pool2d(torch.sub(red, green), [4, 4], [1, 1]), [2, 3], True), 0.99)", 0)]
    [InlineData("torch.amax(torch.relu(torch.rsub(torch.abs(torch.sub(red, 0.123456)), 1e-09)), [2, 3], True)", 0)]
    public void A_TorchScript_leak_behind_a_gate_or_beside_a_huge_logit_is_refused(string leak, double disabled)
    {
        _sweep.Script($"""
            red = torch.narrow(x, 1, 0, 1)
            green = torch.narrow(x, 1, 1, 1)
            vote = torch.add(torch.avg_pool2d(green, [3, 3], [1, 1], [1, 1]), {leak})
            return torch.cat([vote, torch.neg(vote), torch.add(torch.zeros_like(vote), {disabled:0.0})], 1)
            """);
        Assert.Contains("leaks past its declared field", _sweep.Refusal(Declared));
    }

    private static long[] Two(long value) => [value, value];

    // Every cell of a grey image votes for class 0.
    private static string Votes(OnnxBuilder graph, string input, int height = 3, int width = 3) => graph.Node(
        "Conv",
        [input, graph.Constant([.. Signs.SelectMany(sign => Enumerable.Repeat(sign, 3 * height * width))], 2, 3, height, width)],
        ("pads", new long[] { height / 2, width / 2, height / 2, width / 2 }));

    private static string Unfollowed(OnnxBuilder graph, string input) =>
        graph.Node("ConcatFromSequence", [graph.Node("SequenceConstruct", [input])], ("axis", 0));

    private static (HashSet<(int Cell, int Pixel)> Rows, HashSet<(int Cell, int Pixel)> Columns) PixelsThatMatter(
        LoadedModel model, Shape shape, Extent cells, Random random)
    {
        var (rows, columns) = (new HashSet<(int, int)>(), new HashSet<(int, int)>());
        var image = new Sample(shape, [.. Enumerable.Range(0, shape.Length).Select(_ => random.NextSingle())]);
        var before = model.Answers(image)[0];
        for (var pixel = 0; pixel < shape.Pixels; pixel++)
        {
            var after =
                model.Answers(image with { Values = [.. image.Values.Select((value, at) => at % shape.Pixels == pixel ? 9 : value)] })[0];
            foreach (var at in Enumerable.Range(0, after.Length).Where(at => after[at] != before[at]))
            {
                rows.Add((at / cells.Width % cells.Height, pixel / shape.Width));
                columns.Add((at % cells.Width, pixel % shape.Width));
            }
        }

        return (rows, columns);
    }
}

using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Certify.Methods.Shared.Inspection.Behaviour;

namespace Certify.Tests.Premises;

public sealed class IndependentVotesTests : IDisposable
{
    private const string Gaussian = "{name: gaussian, sigma: 0.25, n: 300, n0: 20}";
    private const string PatchCleanser = "{name: patchcleanser, patch: 1, masks: 2}";
    private const string PerCall = "torch.mul(torch.randn([1]), 0.5)";
    private const string PerSample = "torch.mul(torch.randn([torch.size(x, 0)]), 0.5)";

    // The inputs lie 0.01 from the plane on which the score is 0.
    private readonly PremiseSweep _sweep = new PremiseSweep().Solid(0.5025f, label: 1, items: 12, 1, 4, 4);

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task A_model_that_draws_once_a_call_gets_no_false_certificate()
    {
        await _sweep.Script(Plane(PerCall)).RunAsync(Gaussian);
        Assert.All(_sweep.Rows, row => Assert.True(row.Get<int>("predict") != 0 && row.Get<double>("radius") <= 0.01));
        Assert.All(_sweep.Rows, row => Assert.InRange(row.GetProperty("counts").GetProperty("1").GetInt32(), 110, 195));
    }

    [Theory]
    [InlineData(PerCall)]
    [InlineData($"torch.add(torch.mul({PerCall}, 0.2), {PerSample})")]
    [InlineData($"torch.add(torch.mul(torch.lt(torch.rand([1]), 0.05), 2.), {PerSample})")]
    [InlineData($"torch.mul(torch.exp({PerCall}), {PerSample})")]
    public void A_draw_that_a_batch_shares_is_found_also_beneath_draws_for_each_sample(string noise)
    {
        Assert.Equal(1, _sweep.Script(Plane(noise)).Plan(Gaussian).Batch);
        Assert.Contains("draws once a call", _sweep.Warnings);
        Assert.Contains("votes would not be independent", _sweep.Refusal(Gaussian, "batch: 128"));
    }

    [Theory]
    [InlineData(PerSample)]
    [InlineData("torch.lt(torch.rand([torch.size(x, 0)]), 0.002)")]
    public void A_draw_for_each_sample_keeps_the_users_batch_under_a_stated_condition(string noise)
    {
        Assert.Equal(64, _sweep.Script(Plane(noise)).Plan(Gaussian, "batch: 64").Batch);
        Assert.Contains("hold only if every sample gets a fresh draw", _sweep.Warnings);
        Assert.Equal(1, _sweep.Plan(Gaussian).Batch);
    }

    [Fact]
    public void Independent_rows_are_not_taken_for_a_shared_draw_however_skewed()
    {
        var random = new Random(1);
        for (var round = 0; round < 60; round++)
        {
            var (rate, rows) = (Math.Pow(10, -2 * random.NextDouble()), 2 + random.Next(60));
            float[] Row() => [random.NextDouble() < rate ? 1 : 0, 1 / random.NextSingle()];
            var calls = Enumerable.Range(0, 100).Select(_ => Enumerable.Range(0, rows).Select(_ => Row()).ToArray()).ToList();
            Assert.Equal(Sharing.PerSample, SharingTrial.Judge(calls));
        }
    }

    [Fact]
    public void A_denoiser_that_draws_once_a_call_is_named()
    {
        _sweep.Script(Plane("0.")).Model(TestModels.Script($"return torch.add(x, {PerCall})"), "denoiser");
        Assert.Contains("denoiser draws random numbers once a call", _sweep.Refusal(Gaussian, "denoiser: denoiser\nbatch: 16"));
    }

    [Theory]
    [InlineData("x = torch.add(x, torch.lt(torch.rand_like(x), 1e-09))")]
    [InlineData("if bool(torch.lt(torch.rand([1]), 1e-09)):\n  x = torch.neg(x)")]
    [InlineData("x = torch.dropout(x, 1e-09, True)")]
    public void A_random_branch_is_refused_by_a_deterministic_method_however_rare(string branch) =>
        Assert.Contains("needs a deterministic model", _sweep.Script($"{branch}\n{Plane("0.")}").Refusal(PatchCleanser));

    [Theory]
    [InlineData("if self.training:\n  x = torch.add(x, torch.randn_like(x))")]
    [InlineData("on = torch.lt(torch.size(x, 1), 0)\nx = torch.dropout(x, 0.5, on)")]
    [InlineData("rate = float(torch.sub(torch.size(x, 1), 1))\nx = torch.dropout(x, rate, True)")]
    public void A_random_operator_that_is_switched_off_passes(string branch) =>
        Assert.True(_sweep.Script($"{branch}\n{Plane("0.")}").Plan(PatchCleanser).Batch > 1);

    [Fact]
    public async Task A_draw_that_only_a_masked_input_wakes_stops_the_run()
    {
        _sweep.Script($"if bool(torch.eq(torch.min(x), 0)):\n  x = torch.rand_like(x)\n{Plane("0.")}");
        var error = await Assert.ThrowsAnyAsync<Exception>(() => _sweep.RunAsync("{name: patchcleanser, patch: 1, masks: 2, fill: 0}"));
        Assert.Contains("drew random numbers (rand_like)", error.Message);
    }

    [Theory]
    [InlineData("like", true)]
    [InlineData("scalar", false)]
    [InlineData("averaged", false)]
    [InlineData("weights", false)]
    public void A_graph_proves_whether_its_draws_cover_the_batch(string kind, bool covers)
    {
        _sweep.Model(TestModels.Onnx(new Shape(1, 4, 4), (graph, input) =>
        {
            var (flat, own) = (graph.Node("Flatten", [input]), graph.Node("Flatten", [graph.Node("RandomNormalLike", [input])]));
            var shared = kind switch
            {
                "like" => own,
                "scalar" => graph.Node("RandomNormal", [], ("shape", new long[] { 1 }), ("scale", 1e-4f)),
                "averaged" => graph.Node("ReduceMean", [own], ("axes", new long[] { 0 })),
                _ => graph.Node("MatMul", [flat, graph.Node("RandomUniform", [], ("shape", new long[] { 16, 16 }), ("high", 1e-4f))]),
            };
            return graph.Node("Sum", [flat, own, shared]);
        }));

        Assert.Equal(covers, _sweep.Plan(Gaussian).Batch > 1);
        Assert.Contains(covers ? "gives every sample a fresh draw" : "draws once a call", _sweep.Warnings);
        Assert.Contains("needs a deterministic model", _sweep.Refusal(PatchCleanser));
    }

    [Fact]
    public void A_random_operator_in_a_branch_that_no_input_takes_is_found()
    {
        _sweep.Model(TestModels.Onnx(new Shape(1, 4, 4), (graph, input) =>
        {
            GraphProto Branch(string operation)
            {
                var branch = new OnnxWriter(13);
                branch.Node(operation, [input], [operation]);
                branch.Output(operation, OnnxType.Float32);
                return branch.Graph;
            }

            var never = graph.Node("Greater", [graph.Node("ReduceMax", [input], ("keepdims", 0)), graph.Constant([1e9f])]);
            return graph.Node(
                "Flatten", [graph.Node("If", [never], ("then_branch", Branch("RandomUniformLike")), ("else_branch", Branch("Relu")))]);
        }));
        Assert.Contains("randomness of its own (RandomUniformLike)", _sweep.Refusal(PatchCleanser));
    }

    [Theory]
    [InlineData("x = torch.add(x, torch.lt(torch.rand([1]), 1e-09))", "needs a deterministic inpainter")]
    [InlineData("self.training = torch.__not__(self.training)", "keeps state between calls")]
    public void An_inpainter_must_be_one_fixed_function(string step, string refusal)
    {
        WriteMaps();
        var inpainter = TestModels.Script($"{step}\nreturn torch.narrow(x, 1, 0, 1)");
        _sweep.Script("return torch.cat([x, torch.neg(x)], 1)").Model(inpainter, "inpainter");
        Assert.Contains(refusal, _sweep.Refusal("{name: demasked, patch: 1, inpainter: {path: inpainter}}"));
    }

    [Fact]
    public void A_segmenter_that_draws_once_a_call_gets_one_sample_a_call()
    {
        WriteMaps();
        _sweep.Script($"return torch.cat([x, torch.add(x, {PerCall})], 1)");
        Assert.Equal(1, _sweep.Plan("{name: segcertify, sigma: 0.25, n: 100}").Batch);
        Assert.Contains("draws once a call", _sweep.Warnings);
    }

    [Fact]
    public async Task A_sweep_that_began_with_shared_draws_does_not_go_on()
    {
        const string Short = "{name: gaussian, sigma: 0.25, n: 20, n0: 2}";
        await _sweep.Script(Plane(PerCall)).RunAsync(Short);
        var plan = JsonNode.Parse(File.ReadAllText(_sweep.Folder["out/sweep.json"]));
        plan["samplings"][0]["inspection"]["batch"] = 256;
        File.WriteAllText(_sweep.Folder["out/sweep.json"], plan.ToJsonString());

        Assert.Contains("its certificates may be false", (await Assert.ThrowsAsync<InputException>(() => _sweep.RunAsync(Short))).Message);
    }

    [Fact]
    public void State_is_refused_at_any_batch_in_what_PyTorch_saves()
    {
        // Scripting reads the source from a file.
        _sweep.Folder.Write("models.py", """
            import torch

            def bump(values: torch.Tensor) -> torch.Tensor:
                return values.add_(1e-6)

            class Model(torch.nn.Module):
                __constants__ = ["kind"]

                def __init__(self, kind):
                    super().__init__()
                    self.kind, self.calls, self.seen, self.last = kind, 0, [0.0], torch.zeros(1)
                    self.register_buffer("mean", torch.zeros(2))
                    self.layers = torch.nn.Sequential(
                        torch.nn.Flatten(), torch.nn.BatchNorm1d(16), torch.nn.ReLU(True), torch.nn.Dropout(), torch.nn.Linear(16, 2))

                def forward(self, x):
                    y = self.layers(x)
                    y += 1
                    if self.kind == "counter":
                        self.calls += 1
                        y = -y if self.calls > 1000000 else y
                    if self.kind == "list":
                        self.seen.append(1.0)
                    if self.kind == "average":
                        self.mean[0] += 1e-12 * y.mean()
                    if self.kind == "hidden":
                        y = y + bump(self.mean)
                    if self.kind == "plain":
                        self.last = y
                    return y + self.mean

            for kind in "counter", "list", "average", "hidden", "plain":
                torch.jit.script(Model(kind).eval()).save(kind)
            torch.jit.trace(Model("average").eval(), torch.rand(2, 1, 4, 4), check_trace=False).save("traced")
            """);
        ModernPython.Run(_sweep.Folder, "import models");

        PremiseSweep With(string name) => _sweep.Model(File.ReadAllBytes(_sweep.Folder[name]));
        foreach (var (name, sign) in new[]
            { ("counter", "calls"), ("list", "seen"), ("average", "mean"), ("traced", "mean"), ("hidden", "changes as it is called") })
        {
            Assert.Matches($"keeps state between calls: .*{sign}", With(name).Refusal(Gaussian, "batch: 1"));
            Assert.Contains("keeps state", _sweep.Refusal(PatchCleanser));
        }

        Assert.True(With("plain").Plan(PatchCleanser).Batch > 1);
    }

    private static string Plane(string noise) => $"""
        score = torch.add(torch.mul(torch.sum(torch.sub(torch.flatten(x, 1), 0.5), [1]), 0.25), {noise})
        return torch.stack([torch.neg(score), score], 1)
        """;

    private void WriteMaps()
    {
        File.Delete(_sweep.Folder["data.npz"]);
        using var data = new NpzWriter(_sweep.Folder["data.npz"]);
        data.Add("x", new float[96], 2, 1, 4, 12).Add("y", new int[96], 2, 4, 12);
    }
}

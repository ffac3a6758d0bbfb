using Certify.Engine.Models;

namespace Certify.Tests.Premises;

public sealed class ModelInputTests : IDisposable
{
    private const string Gaussian = "{name: gaussian, sigma: 0.1, n: 100, n0: 10}";
    private const string TwoScores = "torch.slice(torch.flatten(x, 1), 1, 0, 2)";

    private readonly PremiseSweep _sweep = new PremiseSweep().Solid(0.5f, 0, 2, 1, 4, 4);

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("torch.to(x, torch.device(\"cuda:1\"))")]
    [InlineData("torch.add(x, torch.zeros([1], dtype=6, layout=None, device=torch.device(\"mps\")))")]
    public async Task A_model_traced_on_another_device_runs_on_the_chosen_one(string moved)
    {
        await _sweep.Script($"x = {moved}\nreturn torch.mul({TwoScores}, torch.tensor([1., 0.]))").RunAsync(Gaussian);
        Assert.All(_sweep.Rows, row => Assert.Equal(0, row.Get<int>("predict")));
    }

    [Fact]
    public void A_second_argument_is_named()
    {
        var refusal = _sweep.Model(TestModels.Script($"return {TwoScores}", inputs: "x: Tensor, temperature: float")).Refusal(Gaussian);
        Assert.Contains("takes a further argument, temperature", refusal);
        Assert.DoesNotContain("resize", refusal);
    }

    [Theory]
    [InlineData("return torch.matmul(torch.flatten(x, 1), torch.ones([9, 2]))", true)]
    [InlineData("return torch.bitwise_not(x)", false)]
    public void Only_a_wrong_size_gets_advice_about_size(string body, bool advised) =>
        Assert.Equal(advised, _sweep.Script(body).Refusal(Gaussian).Contains("model.resize"));

    [Theory]
    [InlineData("torchscript")]
    [InlineData("onnx")]
    [InlineData("stated")]
    public async Task Signals_work_with_every_back_end(string kind)
    {
        // Each class's score is the mean of its channel, so the second wins by 2.
        float[] weights = [1, 0, 0, 1];
        var graph = new OnnxBuilder();
        var convolved = graph.Node("Conv", [graph.Input(-1, 2, 8), graph.Constant(weights, 2, 2, 1)]);
        _sweep.Model(kind switch
        {
            "onnx" => graph.ToBytes(graph.Node("ReduceMean", [convolved], ("axes", new long[] { 2 }), ("keepdims", 0))),
            "stated" => TestModels.Script("return torch.mean(x, [2])"),
            _ => TestModels.Script($"return torch.mean(torch.conv1d(x, {TestModels.Literal(weights, 2, 2, 1)}), [2])"),
        }).Data([.. Enumerable.Repeat(-5f, 8), .. Enumerable.Repeat(-3f, 8)], [1], 2, 8);

        var model = kind == "stated" ? "{path: model, layout: ncl}" : "model";
        var file = _sweep.Folder.Write("signals.yaml", $"model: {model}\ndata: {{path: data.npz, layout: features}}\nmethod: {Gaussian}");
        await LocalSweeps.RunFileAsync(file, _sweep.Folder["out"]);
        Assert.Equal(1, _sweep.Rows[0].Get<int>("predict"));
    }

    [Fact]
    public async Task Rows_of_features_reach_a_TorchScript_model_with_two_axes()
    {
        await _sweep.Script("return torch.mm(x, torch.eye(2))").Data([-5, -3], [1], 2).RunAsync(Gaussian);
        Assert.Equal(1, _sweep.Rows[0].Get<int>("predict"));
    }

    [Fact]
    public void Scores_that_only_begin_like_probabilities_are_logits()
    {
        float[] firsts = [0.6f, 0.6f, 0.6f, 0.6f, 0.6f, 0.1f];
        _sweep.Script($"return torch.sub(torch.mul({TwoScores}, 5), 2.5)")
            .Data(firsts.SelectMany(first => Enumerable.Repeat(first, 16)), new int[firsts.Length], 1, 4, 4);
        var facts = LocalSweeps.Plan(_sweep.Write(Gaussian), new()).Plan.Samplings[0].Facts;
        Assert.Equal($"{ScoreKind.Logits}", facts.GetProperty("scores").GetString(), ignoreCase: true);
    }
}

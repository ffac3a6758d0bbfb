using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine.Arrays;
using Certify.Engine.Images;
using Certify.Methods;

namespace Certify.Tests.Saliency;

/// <summary>
/// The model's logit is ½‖x + 2‖², on two pixels, so the brighter pixel has the larger gradient. Smoothing leaves that order as it is:
/// the top pixel changes exactly at the distance to the diagonal.
/// </summary>
public sealed class SaliencyRunTests : IDisposable
{
    private const string Model = """
        s = torch.sum(torch.pow(torch.add(torch.flatten(x, 1), 2.), 2), [1], True)
        return torch.cat([torch.mul(s, 0.5), torch.neg(s)], 1)
        """;

    private static readonly double[] Distances = [0.05, 0.08, 0.095, 0.125, 0.2, 0.3];

    private readonly TempFolder _folder = new();

    public SaliencyRunTests()
    {
        _folder.Write("model.pt", TestModels.Script(Model));
        float Pixel(int item, int pixel) => (float)(0.5 + ((pixel == item % 2 ? 1 : -1) * Distances[item] / Math.Sqrt(2)));
        using var data = new NpzWriter(_folder["data.npz"]);
        data.Add("x", [.. Enumerable.Range(0, 12).Select(index => Pixel(index / 2, index % 2))], 6, 1, 1, 2).Add("y", new int[6], 6);
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_certificate_reaches_the_true_radius_and_the_attack_refutes_a_larger_one()
    {
        var (results, summary) =
            await LocalSweeps.RunFileAsync(Sweep("radii: [0.1, 0.25]", "sweep: {method.transform: [sparsified, relaxed]}"), _folder["out"]);
        foreach (var row in Cli.Rows(_folder["out"]))
        {
            var (item, holds) = (row.Get<int>("idx"), Distances[row.Get<int>("idx")] > 0.1 ? 1 : 0);
            Assert.Equal(holds, row.Get<int>("overlap"));
            Assert.Equal([holds, Distances[item] > 0.25 ? 1 : 0], row.Get<int[]>("overlaps"));
            using var ranks = Npy.Open(_folder["out/" + row.Get<string>("ranks")]);
            Assert.Equal(2 - holds, ranks.ReadAll<int>()[item % 2]);
            var marked = Png.ReadMask(File.ReadAllBytes(_folder["out/" + row.Get<string>("certified_map")])).Values;
            Assert.Equal((255 * holds, 0), (marked[item % 2], marked[1 - (item % 2)]));
        }

        Assert.All(summary.Points, point => Assert.Equal(0.5, (double)point.Metrics["certified_overlap"]));
        Assert.Single(results.Plan.Samplings);

        // An input falls just where the diagonal is within reach.
        Assert.All(
            (await Attack("out", "multiples=1.5", "steps=5", "restarts=1")).Points, point => Assert.False(AttackSweep.Refuted(point)));
        Assert.All(Cli.Rows(_folder["out/attack"]), row => Assert.Equal(
            Distances[row.Get<int>("idx")] > 0.15 ? 1 : 0, row.GetProperty("attempts")[1].Get<int>("overlap")));

        Directory.Delete(_folder["out/attack"], recursive: true);
        var rows = File.ReadAllText(_folder["out/results.jsonl"]);
        File.WriteAllText(_folder["out/results.jsonl"], rows.Replace("\"radius\":0.1,", "\"radius\":0.4,"));
        Assert.NotEmpty(Verification.Differences(ResultFolder.Open(_folder["out"], BuiltInMethods.Catalog)));
        Assert.All((await Attack("out", "multiples=[]", "steps=5", "restarts=1")).Points, point => Assert.True(AttackSweep.Refuted(point)));
    }

    [Fact]
    public async Task On_real_images_the_attack_moves_a_plain_map_and_never_goes_below_a_certificate()
    {
        var sweep = _folder.Write("real.yaml", $$"""
            model: '{{Paths.InRepository("examples/saliency/fashion-softplus.safetensors")}}'
            data: {path: '{{Paths.InRepository("examples/data/fashion-mnist")}}', max: 2}
            method: {name: saliency, n: 512}
            sweep: {method.transform: [sparsified, relaxed]}
            """);
        await LocalSweeps.RunFileAsync(sweep, _folder["real"]);
        await Attack("real", "multiples=100", "steps=6", "restarts=1", "draws=4");
        Assert.All(Cli.Rows(_folder["real/attack"]), row =>
        {
            var (inside, far) = (row.GetProperty("attempts")[0], row.GetProperty("attempts")[1]);
            Assert.InRange(row.Get<int>("claim.overlap"), 1, inside.Get<int>("overlap"));
            Assert.InRange(far.Get<int>("plain_overlap"), 0, 0.8 * row.Get<int>("claim.k"));
        });
    }

    [Fact]
    public async Task A_gradient_that_is_not_finite_fails_its_item()
    {
        // The logit is finite everywhere, and its gradient is NaN where noise makes a pixel negative.
        _folder.Write("model.pt", TestModels.Script("y = torch.flatten(x, 1)\nreturn torch.where(torch.gt(y, 0.), torch.sqrt(y), y)"));
        var (_, summary) = await LocalSweeps.RunFileAsync(Sweep(""), _folder["out"]);
        Assert.Equal((6, 0.0), (summary.Points[0].Failed, (double)summary.Points[0].Metrics["certified_overlap"]));
        Assert.All(Cli.Rows(_folder["out"]), row => Assert.Contains("NaN", row.Get<string>("error")));
    }

    [Theory]
    [InlineData("method.k: 3", "more than the 2 elements")]
    [InlineData("method.k: 1.5", "a share of them such as 20%")]
    [InlineData("method.k: 0%", "a share of them such as 20%")]
    [InlineData("method.n: 5", "The smallest n that can is 12.")]
    [InlineData("method.transform: relaxed\nmethod.gamma: 0.6", "Lower gamma")]
    [InlineData("model.path: model.onnx", "lacks the operator Sinh")]
    public void What_cannot_work_is_refused_before_it_starts(string setting, string cause)
    {
        _folder.Write("model.onnx", TestModels.Onnx(new(1, 1, 2), (graph, x) => graph.Node("Flatten", [graph.Node("Sinh", [x])])));
        Assert.Contains(cause, Assert.Throws<InputException>(
            () => Plan(setting.Replace("model.onnx", _folder["model.onnx"]).Replace(": ", "=").Split('\n'))).Message);
    }

    [Fact]
    public async Task An_attack_on_a_model_without_second_derivatives_warns_and_still_runs()
    {
        _folder.Write("model.pt", TestModels.Script("return torch.relu(torch.flatten(x, 1))"));
        var (run, _) = await LocalSweeps.RunFileAsync(Sweep("n: 100"), _folder["out"]);
        var findings = new Findings();
        SweepPlanner.Plan(AttackSweep.Define(run, [], findings), BuiltInMethods.Catalog, new LocalWorkspace(), findings);
        Assert.Contains(findings.All, finding => finding.Message.Contains("has no second derivatives"));
        Assert.Equal(0, (await Attack("out", "items=1", "steps=1", "restarts=2")).Points[0].Failed);
    }

    [Fact]
    public void A_radius_out_of_reach_is_named() =>
        Assert.Contains(Plan("method.epsilon=2").All, finding => finding.Message.Contains("The largest reachable radius at sigma = 0.2"));

    private Findings Plan(params string[] settings)
    {
        var findings = new Findings();
        var definition = SweepFile.Read(Sweep(""), settings, BuiltInMethods.Catalog, findings);
        SweepPlanner.Plan(definition, BuiltInMethods.Catalog, new LocalWorkspace(), findings);
        return findings;
    }

    private string Sweep(string options, string rest = "") => _folder.Write(
        "sweep.yaml",
        $"model: model.pt\ndata: data.npz\nmethod: {{name: saliency, tau: 0.5, k: 1, epsilon: 0.1, alpha: 0.001, {options}}}\n{rest}");

    private async Task<SweepSummary> Attack(string run, params string[] changes) =>
        (await LocalSweeps.AttackAsync(LocalSweeps.Open(_folder[run]), _folder[$"{run}/attack"], changes)).Summary;
}

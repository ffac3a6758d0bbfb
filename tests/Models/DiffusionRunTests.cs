using System.Runtime.InteropServices;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Voting;

namespace Certify.Tests.Models;

/// <summary>Diffusion denoised smoothing through the real pipeline.</summary>
public sealed class DiffusionRunTests : IDisposable
{
    private const int Samples = 400;

    // Writes a network, a classifier for twice the size and an image, and prints the votes of Carlini et al.'s step for each sigma.
    private const string PyTorchStep = """
        import json, math, sys, numpy as np, torch, torch.nn.functional as F
        torch.manual_seed(0)
        class Net(torch.nn.Module):
            def __init__(self):
                super().__init__()
                self.first, self.last = torch.nn.Conv2d(3, 8, 3, padding=1), torch.nn.Conv2d(8, 6, 3, padding=1)
            def forward(self, x, t):
                return 2 * self.last(F.silu(self.first(x) + torch.sin(t[:, None, None, None] * torch.linspace(0.1, 1, 8)[:, None, None])))
        net = Net().eval()
        classifier = torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(3 * 16 * 16, 5, bias=False)).eval()
        batch = {0: "n"}
        torch.onnx.export(net, (torch.rand(2, 3, 8, 8), torch.ones(2)), "unet.onnx", dynamo=False, input_names=["x", "t"],
                          dynamic_axes={"x": batch, "t": batch})
        torch.jit.trace(net, (torch.rand(2, 3, 8, 8), torch.ones(2))).save("unet.pt")
        torch.onnx.export(classifier, torch.rand(2, 3, 16, 16), "model.onnx", dynamo=False, input_names=["x"], dynamic_axes={"x": batch})
        np.savez("data.npz", x=np.full((1, 3, 8, 8), 0.5, np.float32), y=np.zeros(1, np.int64))

        g = lambda u: math.cos(math.pi / 2 * (u + 0.008) / 1.008) ** 2
        a = np.cumprod([1 - min(0.999, 1 - g((i + 1) / 4000) / g(i / 4000)) for i in range(4000)])
        s = np.sqrt((1 - a) / a)
        votes = []
        for sigma in 0.25, 0.5:
            t = int(np.argmax(s >= 2 * sigma))
            u = 2 * torch.from_numpy(np.fromfile(f"noisy-{sigma}", np.float32)).reshape(-1, 3, 8, 8) - 1
            e = net(math.sqrt(a[t]) * u, torch.full((len(u),), t / 4))[:, :3]
            clean = F.interpolate(((u - float(s[t]) * e).clamp(-1, 1) + 1) / 2, (16, 16), mode="bicubic", antialias=True)
            votes.append(classifier((clean - 0.5) / 0.25).argmax(1).bincount(minlength=5).tolist())
        print(json.dumps(votes))
        """;

    private readonly TempFolder _folder = new();

    private static string Example => Paths.InRepository("examples/gaussian/diffusion.yaml");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_votes_are_those_of_the_step_written_out_in_PyTorch()
    {
        foreach (var sigma in new[] { 0.25f, 0.5f })
        {
            float[] grey = [.. Enumerable.Repeat(0.5f, 3 * 8 * 8)];
            var noisy = new float[Samples * grey.Length];
            for (var sample = 0; sample < Samples; sample++)
            {
                var key = new NoiseKey(0, 0, (int)VotePhase.Estimation);
                GaussianNoise.Add(key, sample, sigma, grey, noisy.AsSpan(sample * grey.Length, grey.Length));
            }

            _folder.Write($"noisy-{sigma}", MemoryMarshal.AsBytes(noisy.AsSpan()).ToArray());
        }

        var expected = JsonSerializer.Deserialize<int[][]>(ModernPython.Run(_folder, PyTorchStep).Trim().Split('\n')[^1]);
        var sweep = _folder.Write("sweep.yaml", $$"""
            model: {path: model.onnx, resize: 16, interpolation: bicubic, mean: 0.5, std: 0.25}
            denoiser: {diffusion: {schedule: cosine, steps: 4000, rescale_timesteps: true} }
            data: data.npz
            method: {name: gaussian, n: {{Samples}}}
            sweep: {denoiser.path: [unet.onnx, unet.pt], method.sigma: [0.25, 0.5]}
            """);
        var (results, _) = await LocalSweeps.RunFileAsync(sweep, _folder["out"]);

        Assert.All(expected, votes => Assert.True(votes.Count(count => count >= 10) >= 3));
        Assert.Equal([.. expected, .. expected], Enumerable.Range(0, 4).Select(point => Votes(results.Rows(point).Single().Fields)));

        static int[] Votes(JsonElement row) => [.. Enumerable.Range(0, 5)
            .Select(label => row.GetProperty("counts").TryGetProperty($"{label}", out var count) ? count.GetInt32() : 0)];
    }

    [Fact]
    public void The_example_certifies_with_early_stopping_and_withstands_the_attack()
    {
        var run = Cli.Run("run", Example, "--out", _folder["out"], "--max", "6").Expect();

        Assert.Contains("timestep 145 of 1000", run.Error);
        Assert.Contains("timestep 259 of 1000", run.Error);
        Assert.True(Cli.Rows(_folder["out"]).Count(row => row.GetProperty("correct").GetInt32() == 1) >= 8);
        Assert.Equal("linear", LocalSweeps.Open(_folder["out"]).Plan.Points[0].Settings["denoiser"]["diffusion"]["schedule"].ToString());
        Cli.Run("verify", _folder["out"]).Expect();
        Cli.Run("attack", _folder["out"], "--items", "1", "--set", "steps=2", "--set", "n=100").Expect();
    }

    [Fact]
    public void A_prediction_at_another_sigma_gets_that_sigmas_timestep()
    {
        Cli.Run("run", Example, "--out", _folder["out"], "--max", "1").Expect();
        Assert.Contains("timestep 70 of", Cli.Run("predict", _folder["out"], "--sigma", "0.12", "--n", "100").Expect().Error);
    }

    [Fact]
    public void Segmentation_takes_the_timestep_from_its_sigma()
    {
        var network = TestModels.Script("return torch.mul(x, 0.)", inputs: "x: Tensor, t: Tensor");
        var run = Cli.Run(
            "run", Paths.InRepository("examples/segcertify/sweep.yaml"), "--out", _folder["out"], "--max", "1",
            "--set", $"denoiser.path={_folder.Write("unet.pt", network)}", "--set", "denoiser.diffusion={schedule: linear, steps: 1000}");

        Assert.Contains("timestep 145 of 1000", run.Expect().Error);
        Assert.True(Cli.Rows(_folder["out"])[0].GetProperty("certified_pixels").GetInt32() > 0);
    }

    [Theory]
    [InlineData("denoiser: {path: unet.onnx}", "gaussian, sigma: 0.25", "set denoiser.diffusion")]
    [InlineData("denoiser: {path: unet.onnx, diffusion: {}}", "gaussian, sigma: 0.25", "scheduler_config.json")]
    [InlineData("denoiser: {path: unet.onnx, diffusion: {schedule: linear, steps: 1000}}", "gaussian, sigma: 90", "past the end")]
    [InlineData("denoiser: {path: unet.onnx, diffusion: {schedule: linear, steps: 1000}}", "patchcleanser, patch: 2", "diffusion.sigma")]
    [InlineData("denoiser: {path: unet.onnx, scale: 255, diffusion: {schedule: cosine, steps: 99}}", "gaussian, sigma: 1", "Leave out")]
    public void What_cannot_work_is_refused_with_the_fix(string denoiser, string method, string expected)
    {
        _folder.Write("unet.onnx", File.ReadAllBytes(Paths.InRepository("examples/gaussian/diffusion/model.onnx")));
        var sweep = _folder.Write("sweep.yaml", $$"""
            model: {{Paths.InRepository("examples/models/fashion-cnn-s025.onnx")}}
            {{denoiser}}
            data: {{Paths.InRepository("examples/data/fashion-mnist")}}
            method: {name: {{method}}}
            """);

        Assert.Contains(expected, Assert.Throws<InputException>(() => LocalSweeps.Plan(sweep, new Findings())).Message);
    }
}

using System.Text.Json;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Noise;

namespace Certify.Tests.Lanes;

public sealed class ExportedNetworkTests
{
    [Fact]
    public void The_usual_layers_run_as_both_of_PyTorchs_exporters_write_them()
    {
        using var folder = new TempFolder();
        ModernPython.Run(folder, """
            import json, torch
            from torch import nn
            from torch.nn import functional as F
            from torchvision.models.resnet import BasicBlock

            class Net(nn.Module):
                def __init__(self):
                    super().__init__()
                    self.register_buffer("means", torch.tensor([0.4, 0.5, 0.6]))
                    self.noise = nn.Sequential(
                        nn.Conv2d(3, 1, 1), nn.PixelUnshuffle(2), nn.Conv2d(4, 12, 3, padding=1), nn.LeakyReLU(0.2), nn.PixelShuffle(2))
                    self.stem = nn.Sequential(nn.Conv2d(3, 8, 7, 2, 3), nn.ReLU(), nn.MaxPool2d(3, 1, 1), BasicBlock(8, 8))
                    self.wide = nn.Sequential(nn.BatchNorm2d(8), nn.ReLU(), nn.Dropout(), nn.Conv2d(8, 16, 3, 2, 1, bias=False))
                    self.head = nn.Sequential(nn.Linear(16 * 4, 9, bias=False), nn.BatchNorm1d(9), nn.ReLU(), nn.Linear(9, 16))

                def forward(self, x):
                    x = x - self.noise(x)
                    batch, _, height, width = x.shape
                    x = (x - self.means.repeat((batch, height, width, 1)).permute(0, 3, 1, 2)) / self.means.view(1, 3, 1, 1)
                    x = self.stem(x)
                    x = self.wide(x) + F.pad(x[:, :, ::2, ::2], (0, 0, 0, 0, 4, 4))
                    pooled = torch.flatten(F.adaptive_avg_pool2d(x, 1), 1) + x.mean((2, 3))
                    return pooled + self.head(F.avg_pool2d(x, 2).view(x.size(0), -1))

            torch.manual_seed(0)
            net, x = Net(), torch.rand(3, 3, 16, 16)
            net(x)
            net.eval()
            torch.onnx.export(net, (x,), "today.onnx", dynamic_shapes=[{0: "batch"}], verbose=False)
            torch.onnx.export(net, (x,), "traced.onnx", input_names=["x"], dynamic_axes={"x": {0: "batch"}}, dynamo=False)
            torch.onnx.export(net, (x[:1],), "single.onnx", dynamo=False, opset_version=11)
            with open("known.json", "w") as file:
                json.dump(dict(x=x.flatten(1).tolist(), y=net.double()(x.double()).flatten().tolist()), file)
            """);
        var known = JsonElement.Parse(File.ReadAllBytes(folder["known.json"]));
        Sample[] inputs = [.. known.Get<float[][]>("x").Select(values => new Sample(new Shape(3, 16, 16), values))];
        var expected = known.Get<double[]>("y");
        Assert.All(["today.onnx", "traced.onnx", "single.onnx"], file =>
        {
            var answers = TestModels.Answers(TestModels.Options(folder[file]) with { Runtime = ModelRuntime.Lanes }, inputs);
            var errors = expected.Zip(answers.SelectMany(answer => answer), (exact, own) => Math.Abs(exact - own));
            Assert.InRange(errors.Max(), 0, 1e-4 * expected.Max(Math.Abs));
        });
    }

    [Fact]
    public void Values_are_moved_exactly_as_ONNX_Runtime_moves_them()
    {
        using var folder = new TempFolder();
        var input = new Sample(new Shape(3, 4, 6), [.. Enumerable.Range(0, 72).Select(index => (float)index)]);
        var options = TestModels.Options(folder.Write("moves.onnx", TestModels.Onnx(input.Shape, (graph, x) =>
        {
            var single = graph.Node("Squeeze", [graph.Integers(2)]);
            x = graph.Node("Pad", [x, graph.Node("Mul", [graph.Integers(0, 0, 0, 0, 0, 0, 1, 0), single])]);
            x = graph.Node("SpaceToDepth", [x], ("blocksize", 2));
            x = graph.Node("Slice", [x, graph.Integers(-1), graph.Integers(long.MinValue), graph.Integers(1), graph.Integers(-1)]);
            x = graph.Node("DepthToSpace", [x], ("blocksize", 2));
            x = graph.Node("Pad", [x, graph.Integers(0, 0, 1, -1, 0, 1, 0, 2), graph.Constant([7])]);
            x = graph.Node("Transpose", [x], ("perm", new long[] { 0, 2, 3, 1 }));
            return graph.Node("Squeeze", [graph.Node("Unsqueeze", [x, graph.Integers(-2)]), graph.Integers(3)]);
        })));
        Assert.Equal(TestModels.Answers(options, input), TestModels.Answers(options with { Runtime = ModelRuntime.Lanes }, input));
    }

    [Theory]
    [InlineData("cifar10-resnet20.onnx", 10_000)]
    [InlineData("cifar10-denoised-resnet20-s025.onnx", 100)]
    public void A_real_networks_noisy_votes_are_those_of_ONNX_Runtime(string file, int votes)
    {
        const int Draws = 50;
        var workspace = new LocalWorkspace();
        var options = TestModels.Options(Paths.Shared($"data/models/{file}"));
        using var data = DataSets.OpenClassification(
            new DataOptions { Path = new(Paths.Shared("data/cifar10/test_batch.bin")) }, workspace.Files, null);
        using var usual = ModelLoader.Load(options, null, workspace);
        using var lanes = ModelLoader.Load(options with { Runtime = ModelRuntime.Lanes }, null, workspace);
        Assert.All(Enumerable.Range(0, votes / Draws), item =>
        {
            var image = data.Read(item);
            Sample[] noisy = [.. Enumerable.Range(0, Draws).Select(draw =>
            {
                var values = new float[image.Values.Length];
                GaussianNoise.Add(new NoiseKey(0, item, NoiseKey.TrialPhase), draw, 0.25f, image.Values, values);
                return image with { Values = values };
            })];
            int[] Votes(IModel model) => Array.ConvertAll(model.Answers(noisy), answer => Scores.Top(answer));
            Assert.Equal(Votes(usual), Votes(lanes));
        });
    }
}

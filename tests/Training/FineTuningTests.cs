using System.Text.Json;
using Certify.Core;
using Certify.Engine;

namespace Certify.Tests.Training;

public sealed class FineTuningTests
{
    private const string Python = "/usr/bin/python3";

    private const string Make = """
        import sys, torch
        from torch import nn
        torch.manual_seed(0)
        def net(classes=10):
            return nn.Sequential(nn.Conv2d(1, 4, 5, 3), nn.BatchNorm2d(4), nn.ReLU(), nn.Flatten(),
                                 nn.Dropout(0.1), nn.Linear(256, classes))
        x = torch.rand(2, 1, 28, 28)
        torch.jit.trace(net().eval(), x).save("traced.pt")
        torch.jit.trace(net(), x, check_trace=False).save("training.pt")
        torch.jit.script(net().requires_grad_(False)).save("scripted.pt")
        torch.jit.script(net(3)).save("narrow.pt")
        """;

    private const string Load = """
        import json, sys, torch
        x = (torch.arange(784.) % 7 / 7 * 255 - 100).reshape(1, 1, 28, 28)
        models = {name: torch.jit.load(name) for name in sys.argv[1:]}
        print(json.dumps({name: {"logits": m(x)[0].tolist(), "variance": m.state_dict()["1.running_var"].max().item()}
                          for name, m in models.items()}))
        """;

    [Fact]
    public void Untrained_TorchScript_learns_keeps_its_input_options_and_loads_in_PyTorch()
    {
        using var folder = new TempFolder();
        Prerequisite.Require(Directory.Exists("/usr/lib/python3/dist-packages/torch"), "Debian's python3-torch is not installed.");
        Run(folder, Make);
        string[] starts = ["traced", "training", "scripted"];
        foreach (var start in starts)
        {
            var yaml = TestTraining.SampleData + $"model: {{path: {start}.pt, scale: 255, mean: 100}}\nrecipe: gaussian\nepochs: 5";
            Assert.InRange(new TestTraining().Run(folder, yaml, start).History[^1].Score.Value, 0.5, 1);
        }

        var loaded = JsonElement.Parse(Run(folder, Load, starts));
        var input = new Sample(new Shape(1, 28, 28), [.. Enumerable.Range(0, 784).Select(index => index % 7 / 7f)]);
        foreach (var start in starts)
        {
            // Batch norm has followed the data however the module was exported, and the answer no longer depends on chance or the batch.
            Assert.True(loaded.Get<double>($"{start}.variance") > 100);
            var answer = TestModels.Answers(TestModels.Options(folder[start]), input, new Sample(input.Shape, new float[784]))[0];
            Assert.Equal(loaded.Get<float[]>($"{start}.logits"), answer, (expected, actual) => Math.Abs(expected - actual) < 1e-3);
        }

        var refusal = Assert.Throws<InputException>(() => new TestTraining().Run(folder, TestTraining.SampleData + "model: narrow.pt"));
        Assert.Contains("10", refusal.Message);
    }

    [Fact]
    public void A_model_of_another_size_is_trained_through_its_resize_and_remembers_it()
    {
        using var folder = new TempFolder();
        Prerequisite.Require(Directory.Exists("/usr/lib/python3/dist-packages/torch"), "Debian's python3-torch is not installed.");
        Run(folder, """
            import torch
            torch.manual_seed(0)
            torch.jit.script(torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(196, 10))).save("small.pt")
            """);

        var yaml = TestTraining.SampleData + "model: {path: small.pt, resize: 14, interpolation: bicubic}\nrecipe: gaussian\nepochs: 5";
        Assert.InRange(new TestTraining().Run(folder, yaml, "tuned").History[^1].Score.Value, 0.4, 1);
        var image = new Sample(new Shape(1, 28, 28), new float[784]);
        Assert.Equal(10, TestModels.Answers(TestModels.Options(folder["tuned"]), image)[0].Length);
    }

    private static string Run(TempFolder folder, string script, params string[] arguments)
    {
        using var python = new Running(Python, ["-c", script, .. arguments], folder: folder.Root);
        return python.Wait().Expect().Output;
    }
}

using System.Text.Json;
using Certify.Core;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Onnx;

namespace Certify.Tests.Training;

/// <summary>One untrained network from each of PyTorch's exporters.</summary>
public sealed class UntrainedExports : IDisposable
{
    private const string Make = """
        import torch
        from torch import nn
        torch.manual_seed(0)
        class Net(nn.Module):
            def __init__(self):
                super().__init__()
                self.register_buffer("mean", torch.linspace(90, 110, 28))
                self.gain = nn.Parameter(torch.ones(4, 1, 1))
                self.body = nn.Sequential(nn.Conv2d(1, 4, 5, 3), nn.ReLU(), nn.BatchNorm2d(4))
                self.head = nn.Linear(256, 10)
            def forward(self, x):
                return self.head((self.body(x - self.mean) * self.gain).flatten(1) * 0.5)
        model, x = Net().eval(), torch.rand(2, 1, 28, 28)
        torch.onnx.export(model, (x,), "dynamo.onnx", dynamic_shapes=({0: "batch"},))
        torch.onnx.export(model, (x,), "script.onnx", dynamo=False, input_names=["x"], dynamic_axes={"x": {0: "batch"}})
        """;

    private readonly TempFolder _folder = new();
    private bool _made;

    public void Dispose() => _folder.Dispose();

    internal TempFolder Folder()
    {
        if (!_made)
        {
            ModernPython.Run(_folder, Make);
            _made = true;
        }

        return _folder;
    }
}

[Collection(TestTraining.Alone)]
public sealed class OnnxFineTuningTests(UntrainedExports exports) : IClassFixture<UntrainedExports>
{
    private const string Load = """
        import json, sys, numpy, onnx, onnxruntime
        onnx.checker.check_model(sys.argv[1], full_check=True)
        session = onnxruntime.InferenceSession(sys.argv[1])
        x = (numpy.arange(784, dtype="f4") % 7 / 7 * 255).reshape(1, 1, 28, 28)
        print(json.dumps(session.run(None, {"x": x})[0][0].tolist()))
        """;

    [Theory]
    [InlineData("dynamo")]
    [InlineData("script")]
    public void An_untrained_export_learns_keeps_its_input_options_and_is_valid_ONNX(string exporter)
    {
        var folder = exports.Folder();
        var yaml = TestTraining.SampleData + $"model: {{path: {exporter}.onnx, scale: 255}}\nrecipe: gaussian\nepochs: 8";
        var record = new TestTraining().Run(folder, yaml, $"tuned/{exporter}.onnx");
        var path = folder[$"tuned/{exporter}.onnx"];

        Assert.InRange(record.History[^1].Score.Value, 0.5, 1);
        Assert.Equal(record.History, TrainedModels.Record(path).History);
        var input = new Sample(new Shape(1, 28, 28), [.. Enumerable.Range(0, 784).Select(index => index % 7 / 7f)]);
        var answer = TestModels.Answers(TestModels.Options(path), input)[0];
        Assert.Equal(JsonSerializer.Deserialize<float[]>(ModernPython.Run(folder, Load, path)), answer, (a, b) => Math.Abs(a - b) < 1e-3);

        // The exporters merge batch norm's equal vectors. Each has gone its own way, and the statistics have followed the data.
        var tuned = OnnxModel.Read(path);
        var norm = tuned.Graph.Nodes.Single(node => node.Operator == "BatchNormalization");
        var vectors = norm.Inputs.Skip(1).Select(name => tuned.Graph.Constants[name].ToFloats()).ToList();
        Assert.Equal(4, vectors.Select(vector => vector[0]).Except([0, 1]).Count());
        Assert.True(vectors[3].Max() > 100);
        Assert.Empty(tuned.ExternalFiles);
        var original = OnnxModel.Read(folder[$"{exporter}.onnx"]);
        Assert.Equal(original.Graph.Constants["mean"].ToFloats(), tuned.Graph.Constants["mean"].ToFloats());
        Assert.Contains(tuned.Graph.Constants.Values, constant => constant.Count == 1 && constant.ToDoubles() is [0.5]);
    }

    [Fact]
    public void An_interrupted_training_ends_with_the_same_bytes()
    {
        var folder = exports.Folder();
        var yaml = TestTraining.SampleData + "model: dynamo.onnx\nrecipe: gaussian\nepochs: 2\naverage: 0.9";
        new TestTraining().Run(folder, yaml, "whole.onnx");
        Assert.ThrowsAny<OperationCanceledException>(() => new TestTraining { StopAfter = 3 }.Run(folder, yaml, "resumed.onnx"));
        var resumed = new TestTraining();
        resumed.Run(folder, yaml, "resumed.onnx");

        Assert.Equal(3, resumed.FirstStep);
        Assert.Equal(File.ReadAllBytes(folder["whole.onnx"]), File.ReadAllBytes(folder["resumed.onnx"]));
        var again = new TestTraining();
        again.Run(folder, yaml, "resumed.onnx");
        Assert.Contains("already the result", again.Warnings.Single());
    }

    [Fact]
    public void A_record_of_a_later_format_is_refused()
    {
        using var folder = new TempFolder();
        var file = new OnnxRewrite(OnnxModel.Read(TestModels.Linear(new Shape(1, 1, 1), [[1], [2]])));
        file.SetMetadata("certify", """{"format": 2}""");
        var options = TestModels.Options(folder.Write("later.onnx", file.ToBytes()));
        Assert.Contains("Update certify", Assert.Throws<InputException>(() => TestModels.Answers(options)).Message);
    }

    [Fact]
    public void A_denoiser_learns_from_the_gradients_of_an_ONNX_classifier_as_from_its_TorchScript_form()
    {
        using var folder = new TempFolder();
        double Loss(string format) => new TestTraining().Run(
            folder,
            TestTraining.SampleData + "epochs: 1\narchitecture: {name: dncnn, depth: 3, width: 4}\nrecipe: {name: denoiser, "
                + $"objective: stability, classifier: '{Paths.InRepository($"examples/models/fashion-cnn-s025.{format}")}'}}",
            format).History[^1].Loss;

        Assert.Equal(Loss("pt"), Loss("onnx"), 1e-3);
    }
}

using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Engine.Training;
using Certify.Methods.Crown;
using Certify.Methods.Crown.Bounds;
using Certify.Methods.Crown.Lowering;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Tests.Crown;

public sealed class IntervalRecipeTests
{
    [Fact]
    public void The_recipe_trains_on_the_interval_bounds_that_the_method_proves()
    {
        const int Label = 4;
        const double Epsilon = 0.05;
        var path = Paths.InRepository("examples/crown/model.safetensors");
        var shape = new Shape(1, 28, 28);
        float[] centre = [.. Enumerable.Range(0, shape.Length).Select(i => i % 29 / 29f)];
        var network = ModelLowering.Of(TestModels.Options(path), shape, 10, new Core.Contract.LocalFiles());
        var bounds = new MarginBounds(network, 1e12, () => { });
        var proved = bounds.Intervals(bounds.About(new Ball(centre, Norm.LInfinity, Epsilon, clipped: false)), Label);

        LibTorch.Start(Core.Contract.Device.Cpu);
        using var scope = NewDisposeScope();
        using var model = new NetworkTrainee(NetworkFile.Read(path));
        var input = tensor(centre, [1, 1, 28, 28]);
        var worst = IntervalRecipe.WorstLogits(model, new Interval(input - Epsilon, input + Epsilon), tensor(new long[] { Label }));

        Assert.All(worst.data<float>().Index(), logit => Assert.Equal(logit.Index == Label ? 0 : -proved[logit.Index], logit.Item, 1e-3));
    }

    [Fact]
    public void Training_gives_a_model_that_intervals_certify_and_refuses_other_networks()
    {
        using var folder = new TempFolder();
        var data = $"data: {{path: '{Paths.InRepository("examples/data/fashion-mnist")}', max: 64}}\n";
        var training = folder.Write(
            "train.yaml", data + "architecture: {name: mlp, hidden: [16]}\nrecipe: {name: ibp, epsilon: 0.1}\nepochs: 40\nbatch: 16");
        Cli.Run("train", training, "--out", folder["model"]).Expect();
        var sweep = folder.Write(
            "sweep.yaml", data + "model: model\nmethod: {name: crown, epsilon: 0.1, bound: intervals, attack_steps: 0, vnnlib: true}");
        Cli.Run("run", sweep, "--out", folder["out"]).Expect();

        Assert.InRange(Cli.Summary(folder["out"]).Get<double>("metrics.certified_accuracy"), 0.2, 1);
        var image = new Sample(new Shape(1, 28, 28), [.. Enumerable.Range(0, 784).Select(i => i / 784f)]);
        Assert.Equal(
            TestModels.Answers(TestModels.Options(folder["model"]), image),
            TestModels.Answers(TestModels.Options(folder["out/points/0/vnnlib/model.onnx"]), image));
        Assert.Contains(
            "cnn and mlp", Cli.Run("train", training, "--out", folder["other"], "--set", "architecture=resnet8").Expect(2).Error);
    }
}

using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Methods.Gaussian.Training;
using Certify.Tests.Voting;
using static TorchSharp.torch;

namespace Certify.Tests.Training;

/// <summary>The recipes that compare an input's noisy copies: consistency, MACER and SmoothMix.</summary>
[Collection(TestTraining.Alone)]
public sealed class SmoothingRecipeTests : IDisposable
{
    private readonly TinySweep _sweep = new();

    public static TheoryData<string> Recipes { get; } = ["consistency", "macer", "smoothmix"];

    public void Dispose() => _sweep.Dispose();

    // The figures are PyTorch's, for each loss in the form of its authors' code. The second input is wrong, and γ = 0.1 lies between
    // the radii of the others.
    [Theory]
    [InlineData("consistency", 0, 0.8069838659366887, 0.5106202423820728)]
    [InlineData("macer", 8, 9.730817488469434, 2.1254957902132685)]
    [InlineData("macer", 0.1, 0.8987164313620085, 0.3200371245467166)]
    [InlineData("smoothmix", 0, 0.12374777703060658, 0.03595498242176511)]
    public void The_loss_and_its_gradient_on_fixed_logits_are_the_published_ones(string recipe, double gamma, double value, double slope)
    {
        using var scope = NewDisposeScope();
        var steps = arange(24, ScalarType.Float64).reshape(8, 3);
        var logits = (steps * 1.7).sin().mul(0.6).requires_grad_();
        var loss = Loss(recipe, gamma, logits, mixed: (steps * 0.9).cos());

        Vectors.Close(value, loss.item<double>(), 1e-9);
        Vectors.Close(slope, autograd.grad([loss], [logits])[0].square().sum().sqrt().item<double>(), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Recipes))]
    public void A_model_that_is_wholly_sure_or_unsure_gives_a_finite_loss_and_gradient(string recipe)
    {
        using var scope = NewDisposeScope();

        // Sure and right; sure and wrong; sure of two classes; tied.
        float[] signs = [0, 1, -1, 0, 1, -1, 0, 0, 1, 0, 0, 1, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0];
        foreach (var scale in new[] { 0.4f, 1, 10, 200, 1e6f })
        {
            var logits = tensor(signs, [8, 3]).mul(scale).requires_grad_();
            var loss = Loss(recipe, gamma: 20, logits, -logits);
            Assert.True(loss.isfinite().item<bool>());
            Assert.True(autograd.grad([loss], [logits])[0].isfinite().all().item<bool>());
        }
    }

    [Fact]
    public void Each_labelled_pixel_of_a_map_is_a_decision_with_its_own_copies()
    {
        using var scope = NewDisposeScope();

        // One input in two copies, with two classes and three pixels.
        var maps = new Graded(zeros(1), arange(12, ScalarType.Int64).reshape(2, 2, 1, 3), tensor([1L, -1, 0, 1, -1, 0]).reshape(2, 1, 3));
        var (logits, labels) = SoftSmoothing.Decisions(maps, draws: 2);
        Assert.Equal([0, 3, 6, 9, 2, 5, 8, 11], logits.data<long>());
        Assert.Equal([1, 0], labels.data<long>());

        var unlabelled = new Graded(zeros(1), zeros(2, 2, 1, 3), full([2, 1, 3], -1, ScalarType.Int64));
        (logits, labels) = SoftSmoothing.Decisions(unlabelled, draws: 2);
        Assert.Equal(0, new ConsistencyRecipe().Regulariser(logits).item<float>());
        Assert.Equal(0, new MacerRecipe { Draws = 2 }.Objective(logits, labels, lambda: 12).item<float>());
    }

    [Theory]
    [MemberData(nameof(Recipes))]
    public void A_training_resumes_to_the_same_bytes_and_a_sweep_warns_only_of_other_noise(string recipe)
    {
        var folder = _sweep.Folder;
        var data = TestTraining.SampleData.Replace("data:", "data.max: 16\ndata.path:");
        var yaml = data + $"architecture: {{name: resnet8, width: 2}}\nrecipe: {{name: {recipe}, draws: 2}}\nbatch: 4\nepochs: 1";
        new TestTraining().Run(folder, yaml, "whole");
        Assert.Throws<OperationCanceledException>(() => new TestTraining { StopAfter = 2 }.Run(folder, yaml));
        new TestTraining().Run(folder, yaml);
        Assert.Equal(File.ReadAllBytes(folder["whole"]), File.ReadAllBytes(folder["model"]));

        List<string> Mismatches(double sigma)
        {
            var findings = new Findings();
            var sweep = folder.Write("sweep.yaml", data + $"model: model\nmethod: {{name: gaussian, sigma: {sigma}}}");
            Core.Sweeps.SweepPlanner.Plan(
                LocalSweeps.Define(sweep), Methods.BuiltInMethods.Catalog, new Core.Contract.LocalWorkspace(), findings);
            return [.. findings.All.Select(finding => finding.Message).Where(message => message.Contains("was trained with"))];
        }

        Assert.Empty(Mismatches(0.25));
        Assert.Contains("sigma = 0.25, but method.sigma is 0.5", Assert.Single(Mismatches(0.5)));
    }

    [Theory]
    [InlineData("consistency", "onnx")]
    [InlineData("macer", "pt")]
    [InlineData("smoothmix", "onnx")]
    [InlineData("smoothmix", "pt")]
    public void An_exported_model_is_fine_tuned(string recipe, string format)
    {
        var model = Paths.InRepository($"examples/models/fashion-cnn-s025.{format}");
        var yaml = TestTraining.SampleData.Replace("data:", "data.max: 32\ndata.path:")
            + $"model: '{model}'\nrecipe: {{name: {recipe}, draws: 2}}\nlr: 0.0003\nepochs: 3";
        Assert.InRange(new TestTraining().Run(_sweep.Folder, yaml).History[^1].Score.Value, 0.7, 1);

        var input = new Certify.Engine.Sample(new(1, 28, 28), [.. Enumerable.Range(0, 784).Select(index => index % 7 / 7f)]);
        float[] Answer(string path) => TestModels.Answers(TestModels.Options(path), input)[0];
        Assert.True(Answer(model).Zip(Answer(_sweep.Folder["model"])).Max(pair => Math.Abs(pair.First - pair.Second)) > 0.01);
    }

    [Theory]
    [MemberData(nameof(Recipes))]
    public void A_PointNet_learns(string recipe)
    {
        var random = new Random(0);
        int[] labels = [.. Enumerable.Range(0, 32).Select(item => item % 2)];
        _sweep.Data(labels.SelectMany(label => Enumerable.Range(0, 60).Select(_ => random.NextSingle() - label)), [32, 20, 3], labels);
        var yaml = $"data: data.npz\narchitecture: {{name: pointnet, width: 4}}\nrecipe: {{name: {recipe}, draws: 2}}"
            + "\nlr: 0.02\nepochs: 20";
        Assert.InRange(new TestTraining().Run(_sweep.Folder, yaml).History[^1].Score.Value, 0.9, 1);
    }

    // Four inputs of two copies each.
    private static Tensor Loss(string recipe, double gamma, Tensor logits, Tensor mixed)
    {
        var labels = tensor([1L, 0, 0, 2]);
        return recipe switch
        {
            "consistency" => new ConsistencyRecipe().Regulariser(logits),
            "macer" => new MacerRecipe { Draws = 2, Gamma = gamma }.Objective(logits, labels, lambda: 12),
            _ => new SmoothMixRecipe().MixLoss(logits, mixed, tensor([0.1, 0.2, 0, 0.45]).to(logits.dtype), labels),
        };
    }
}

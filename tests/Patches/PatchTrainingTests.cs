using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Training.Data;
using Certify.Methods.BagCert;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Training;
using Certify.Tests.Training;
using Torch = TorchSharp.torch;

namespace Certify.Tests.Patches;

public sealed class PatchTrainingTests
{
    [Fact]
    public void The_asymmetric_loss_follows_its_paper()
    {
        using var scope = Torch.NewDisposeScope();
        double[] logits = [1.5, -0.5, 2, -4];
        var task = new MultiLabelTask { Data = new DataOptions { Path = new InputPath("unused") }, GammaPositive = 1 };
        var p = Array.ConvertAll(logits, logit => 1 / (1 + Math.Exp(-logit)));

        // The last class is absent and below the margin, so it costs nothing.
        var expected = -((1 - p[0]) * Math.Log(p[0])) - ((1 - p[1]) * Math.Log(p[1])) - (Math.Pow(p[2] - 0.05, 4) * Math.Log(1.05 - p[2]));
        Vectors.Close(expected, task.Losses(Torch.tensor(logits, [1, 4]), Torch.tensor([1f, 1, 0, 0], [1, 4])).item<double>(), 1e-12);
    }

    [Fact]
    public void The_step_function_has_the_gradient_of_the_sigmoid()
    {
        using var scope = Torch.NewDisposeScope();
        var logits = Torch.tensor([0.0, -2], [1, 1, 1, 2], requires_grad: true);
        var mean = BagCertRecipe.MeanScores(logits, CellScore.Step);

        Assert.Equal(0.5, mean.item<double>());
        Assert.Equal(
            [0.125, 0.0524968], Torch.autograd.grad([mean.sum()], [logits])[0].data<double>().Select(slope => Math.Round(slope, 7)));
    }

    [Fact]
    public void The_margin_loss_stops_at_the_margin_and_the_penalty_rewards_one_winner()
    {
        using var scope = Torch.NewDisposeScope();
        var (means, labels) = (Torch.tensor([0.9, 0.1, 0.2, 0.3, 0.6, 0.5], [2, 3]), Torch.tensor([0L, 0]));
        IEnumerable<double> Losses(double oneHot) =>
            new BagCertRecipe { Margin = 0.5, OneHot = oneHot }.Losses(means, labels).data<double>().Select(loss => Math.Round(loss, 9));

        Assert.Equal([-0.5, 0.3], Losses(0));
        Assert.Equal([-1.9, 0.1], Losses(2));
    }

    [Fact]
    public void Greedy_cutout_takes_the_worst_mask_and_then_the_worst_second()
    {
        using var tiny = new TinyCase(3);
        double[] Worst(double[] input, int label) => Enumerable.Range(0, TinyCase.Length)
            .Select(hidden => input.Select((value, pixel) => pixel == hidden ? 0.5 : value).ToArray())
            .MinBy(masked => TinyCase.Softmax(TinyCase.Linear(tiny.Values, masked))[label]);
        var recipe = new GreedyCutoutRecipe { Patch = PatchSize.Pixels(1, 1), Masks = [2], Fill = 0.5 };

        Assert.Equal(
            TinyCase.Inputs.Zip(TinyCase.Labels, (input, label) => Worst(Worst(input, label), label)).SelectMany(input => input),
            recipe.Perturb(tiny.Batch, tiny.Step).Inputs.data<double>());
    }

    [Fact]
    public void Random_cutout_hides_a_square_of_each_input()
    {
        using var tiny = new TinyCase(3);
        var inputs = new CutoutRecipe { Size = PatchSize.Pixels(1, 1), Holes = 1, Fill = 1 }.Perturb(tiny.Batch, tiny.Step).Inputs;

        Assert.All(
            inputs.data<double>().Chunk(TinyCase.Length).Zip(TinyCase.Inputs), pair => Assert.Equal([1], pair.First.Except(pair.Second)));
    }

    [Theory]
    [InlineData("fashion-mnist", "architecture: {name: bagnet5, width: 12, blocks: 1, stride: 4, positions: true}\nrecipe: bagcert")]
    [InlineData("fashion-collage/test.npz", "architecture: {name: cnn, width: 4}\nrecipe: {name: cutout, size: 8}\naverage: 0.5")]
    public void A_short_training_lowers_the_loss(string data, string lines)
    {
        using var folder = new TempFolder();
        var epochs = new TestTraining()
            .Run(folder, $"data: '{Paths.InRepository($"examples/data/{data}")}'\n{lines}\nepochs: 6\nbatch: 25").History;

        Assert.True(epochs[^1].Loss < epochs[0].Loss - 0.01, $"The loss went from {epochs[0].Loss} to {epochs[^1].Loss}.");
    }
}

using Certify.Engine.Attacks;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Gaussian.Training;
using Certify.Methods.Saliency;
using Certify.Methods.Shared.Recipes;
using static Certify.Tests.Training.TinyCase;
using Torch = TorchSharp.torch;

namespace Certify.Tests.Training;

public sealed class LossTests
{
    [Fact]
    public void The_standard_loss_is_cross_entropy()
    {
        using var tiny = new TinyCase(3);
        tiny.AssertLoss(weights => CrossEntropy(weights, Inputs), new StandardRecipe().Loss(tiny.Batch, tiny.Step).Loss);
    }

    [Fact]
    public void The_gaussian_loss_is_cross_entropy_under_unclipped_noise_of_the_given_sigma()
    {
        using var tiny = new TinyCase(3);
        var loss = new GaussianRecipe { Sigma = 0.7, Draws = 256 }.Loss(tiny.Batch, tiny.Step).Loss;
        tiny.AssertLoss(weights => CrossEntropy(weights, tiny.Seen[0]), loss);
        Vectors.Close(0.7, Norm([.. Noise(tiny.Seen[0]).SelectMany(copy => copy)]) / Math.Sqrt(2048), 0.07);
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    [InlineData(true, false)]
    public void The_adversarial_loss_is_cross_entropy_where_the_attack_ends(bool l2, bool fgsm)
    {
        using var tiny = new TinyCase(3);
        var recipe = new AdversarialRecipe
        {
            Attack = fgsm ? GradientAttack.Fgsm : GradientAttack.Pgd,
            Norm = l2 ? Certify.Engine.Attacks.Norm.L2 : Certify.Engine.Attacks.Norm.LInfinity,
            Epsilon = 0.2,
            Steps = 5,
        };
        double[][] attacked = [.. Inputs.Select(
            (x, item) => Attack(x, 0.2, fgsm ? 1 : 5, l2, at => -Math.Log(Softmax(Linear(tiny.Values, at))[Labels[item]])))];
        tiny.AssertLoss(weights => CrossEntropy(weights, attacked), recipe.Loss(tiny.Batch, tiny.Step).Loss);
    }

    [Theory]
    [InlineData("smoothadv", 0, 0.3)]
    [InlineData("adre", 0.3, 0)]
    [InlineData("adre", 0.3, 0.3)]
    public void SmoothAdv_and_both_forms_of_ADRE_follow_their_papers(string name, double lambda, double epsilon)
    {
        using var tiny = new TinyCase(3);
        Recipe recipe = name == "adre"
            ? new AdreRecipe { Lambda = lambda, Epsilon = epsilon, Steps = 3, Draws = 4 }
            : new SmoothAdvRecipe { Epsilon = epsilon, Steps = 3, Draws = 4 };
        var loss = recipe.Loss(tiny.Batch, tiny.Step).Loss;

        var noise = Noise(tiny.Seen[0]).Chunk(4).ToList();
        double[] Smoothed(double[] weights, double[] x, int item) =>
            noise[item].Aggregate(new double[3], (sum, copy) => Add(sum, Softmax(Linear(weights, Add(x, copy))), 0.25));
        double Rival(double[] scores, int item) => Math.Log(scores.Where((_, index) => index != Labels[item]).Max());

        var attacked = Inputs.Select((x, item) => epsilon == 0 ? x : Attack(x, epsilon, 3, l2: true, at =>
            -Math.Log(Smoothed(tiny.Values, at, item)[Labels[item]]) + (lambda * Rival(Smoothed(tiny.Values, at, item), item)))).ToList();
        double[][] copies = [.. attacked.SelectMany((x, item) => noise[item].Select(copy => Add(x, copy)))];
        tiny.AssertLoss(
            weights =>
                CrossEntropy(weights, copies) + (lambda * attacked.Select((x, item) => Rival(Smoothed(weights, x, item), item)).Average()),
            loss);
    }

    [Fact]
    public void ADRE_gains_nothing_from_a_rival_that_is_below_the_floor()
    {
        using var tiny = new TinyCase(3);
        var loss = new AdreRecipe { Lambda = 0.3, Floor = 0.999, Draws = 4 }.Loss(tiny.Batch, tiny.Step).Loss;
        tiny.AssertLoss(weights => CrossEntropy(weights, tiny.Seen[0]) + (0.3 * Math.Log(0.999)), loss);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void The_consistency_loss_adds_the_divergence_from_the_mean_softmax_and_its_entropy(int draws)
    {
        using var tiny = new TinyCase(3);
        var loss = new ConsistencyRecipe { Sigma = 0.5, Lambda = 7, Eta = 0.3, Draws = draws }.Loss(tiny.Batch, tiny.Step).Loss;

        double Regulariser(double[] weights, double[][] copies)
        {
            var mean = MeanSoftmax(weights, copies);
            return (7 * copies.Average(x => Divergence(mean, Softmax(Linear(weights, x))))) - (0.3 * mean.Sum(p => p * Math.Log(p)));
        }

        tiny.AssertLoss(
            weights => CrossEntropy(weights, tiny.Seen[0]) + tiny.Seen[0].Chunk(draws).Average(copies => Regulariser(weights, copies)),
            loss,
            tolerance: 1e-6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_SmoothMix_loss_mixes_towards_an_unbounded_attack_under_the_same_noise(bool oneStep)
    {
        using var tiny = new TinyCase(3);
        var recipe = new SmoothMixRecipe { Sigma = 0.05, Eta = 3, Steps = 3, Draws = 4, OneStep = oneStep };

        // The model is given the classes that it finds, since only inputs that it gets right are mixed.
        int[] labels = [.. Inputs.Select(x => Linear(tiny.Values, x).Index().MaxBy(logit => logit.Item).Index)];
        var batch = tiny.Batch with { Targets = Torch.tensor(labels, Torch.ScalarType.Int64) };
        var loss = TestTraining.Seeded(() => recipe.Loss(batch, tiny.Step).Loss);

        var noise = Noise(tiny.Seen[0]).Chunk(4).ToList();
        double[][] Noisy(double[] x, int item) => [.. noise[item].Select(copy => Add(x, copy))];
        double[] Step(double[] x, int item) =>
            Attack(x, 0.1, 1, l2: true, at => -Math.Log(MeanSoftmax(tiny.Values, Noisy(at, item))[labels[item]]));

        double Loss(double[] weights, int item)
        {
            var first = Step(Inputs[item], item);
            var near = oneStep ? first : Inputs[item];
            var way = Add(Step(Step(first, item), item), near, -1);
            var share = Norm(Add(tiny.Seen[^1][4 * item], Noisy(near, item)[0], -1)) / Norm(way);
            Assert.InRange(share, 0, 0.5);

            var mean = MeanSoftmax(weights, Noisy(near, item));
            double[] target = [.. mean.Select(p => ((1 - share) * p) + (share / 3))];
            var mix = Noisy(Add(near, way, share), item).Average(x => Divergence(target, Softmax(Linear(weights, x))));
            return Noisy(near, item).Average(x => -Math.Log(Softmax(Linear(weights, x))[labels[item]]))
                + (mean.Max() == mean[labels[item]] ? 3 * mix : 0);
        }

        tiny.AssertLoss(weights => (Loss(weights, 0) + Loss(weights, 1)) / 2, loss, tolerance: 1e-6);
    }

    [Theory]
    [InlineData("mse")]
    [InlineData("stability")]
    [InlineData("classification")]
    public void A_denoiser_follows_its_objective_through_the_frozen_classifier(string objective)
    {
        using var folder = new TempFolder();
        using var tiny = new TinyCase(1, 2, 2);

        // It gives the clean inputs classes 1 and 2, which are not their labels.
        float[][] classifier = [[0.5f, -1, 0, 0.25f], [0, 2, -1, 0.5f], [-0.5f, 0, 1.5f, 1]];
        var recipe = new DenoiserRecipe
        {
            Classifier = TestModels.Options(folder.Write("classifier.pt", TestModels.LinearScript(classifier))),
            Objective = Enum.Parse<DenoiserObjective>(objective, ignoreCase: true),
        };
        using var learner = recipe.Start(tiny.Step.Context);
        var loss = learner.Validate(tiny.Batch, tiny.Step).Loss.to(Torch.ScalarType.Float64);

        double[] flat = [.. classifier.SelectMany(row => row).Select(value => (double)value)];
        var targets = objective == "stability" ? [1, 2] : Labels;
        tiny.AssertLoss(
            weights => tiny.Seen[0].Select(noisy => Linear(weights, noisy)).Select((denoised, item) => objective == "mse"
                ? Math.Pow(Norm(Add(denoised, Inputs[item], -1)), 2) / Length
                : -Math.Log(Softmax(Linear(flat, denoised))[targets[item]])).Average(),
            loss,
            tolerance: 1e-5);
    }

    [Fact]
    public void The_saliency_loss_adds_the_squared_change_of_the_map_at_an_attack_that_keeps_the_class()
    {
        using var tiny = new TinyCase(3) { Features = pixels => (2 * pixels).sin() };
        var loss = new SaliencyRecipe { Lambda = 0.7, Epsilon = 0.3, Steps = 4, Restarts = 2 }.Loss(tiny.Batch, tiny.Step).Loss;

        double[] Features(double[] x) => [.. x.Select(value => Math.Sin(2 * value))];
        int Class(double[] x) => Linear(tiny.Values, Features(x)).Index().MaxBy(logit => logit.Item).Index;
        double[] Map(double[] weights, double[] x)
        {
            double[] slopes = [.. x.Select((value, index) => Math.Abs(weights[(Class(x) * Length) + index] * 2 * Math.Cos(2 * value)))];
            return [.. slopes.Select(slope => slope / slopes.Max())];
        }

        var pairs = Inputs.Zip(tiny.Seen[^1], (clean, attacked) => (Clean: clean, Attacked: attacked)).ToList();
        Assert.All(pairs, pair => Assert.InRange(Norm(Add(pair.Attacked, pair.Clean, -1)), 0.05, 0.3 + 1e-12));
        Assert.All(pairs, pair => Assert.Equal(Class(pair.Clean), Class(pair.Attacked)));
        tiny.AssertLoss(
            weights => CrossEntropy(weights, [.. Inputs.Select(Features)])
                + (0.7 * pairs.Average(pair => Math.Pow(Norm(Add(Map(weights, pair.Clean), Map(weights, pair.Attacked), -1)), 2))),
            loss);
    }

    [Fact]
    public void An_attack_under_a_mask_changes_nothing_outside_it()
    {
        using var tiny = new TinyCase(3);
        var attack = new Pgd(Certify.Engine.Attacks.Norm.LInfinity, 4) { Mask = Torch.tensor([0.0, 1, 0, 0]).reshape(1, 1, 2, 2) };
        var found = attack.Ascend(
            tiny.Batch.Inputs, 1, moved => tiny.Step.Grade(new Batch(moved, tiny.Batch.Targets)).Loss, Torch.ones(2, 1, 2, 2));
        foreach (var (before, after) in Inputs.Zip(found.data<double>().Chunk(Length)))
        {
            Assert.Equal([before[0], before[2], before[3]], new[] { after[0], after[2], after[3] });
            Assert.Contains(after[1], new[] { 0.0, 1.0 });
        }
    }

    /// <param name="copies">The same number of each input, in a row.</param>
    private static double CrossEntropy(double[] weights, double[][] copies) =>
        copies.Select((x, index) => -Math.Log(Softmax(Linear(weights, x))[Labels[index * 2 / copies.Length]])).Average();

    private static double[] MeanSoftmax(double[] weights, double[][] copies) =>
        copies.Aggregate(new double[3], (sum, x) => Add(sum, Softmax(Linear(weights, x)), 1.0 / copies.Length));

    private static double Divergence(double[] from, double[] to) => from.Zip(to, (p, q) => p * Math.Log(p / q)).Sum();

    private static IEnumerable<double[]> Noise(double[][] copies) =>
        copies.Select((x, index) => Add(x, Inputs[index * 2 / copies.Length], -1));

    private static double[] Attack(double[] x, double radius, int steps, bool l2, Func<double[], double> loss)
    {
        var moved = x;
        for (var step = 0; step < steps; step++)
        {
            var slope = Slope(loss, moved);
            double[] direction = [.. slope.Select(value => l2 ? value / Norm(slope) : Math.Sign(value))];
            var change = Add(Add(moved, x, -1), direction, steps == 1 ? radius : 2 * radius / steps);
            var projected = change.Select(value => l2 ? value * Math.Min(1, radius / Norm(change)) : Math.Clamp(value, -radius, radius));
            moved = [.. Add(x, [.. projected]).Select(value => Math.Clamp(value, 0, 1))];
        }

        return moved;
    }
}

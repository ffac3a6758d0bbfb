using System.Numerics;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Onnx;
using Certify.Methods.Crown.Bounds;
using Certify.Methods.Crown.Layers;
using Certify.Methods.Crown.Lowering;
using static TorchSharp.torch;

namespace Certify.Tests.Crown;

/// <summary>The bounds against what ONNX Runtime computes, against auto_LiRPA's, and against exact arithmetic.</summary>
public sealed class BoundTests : IDisposable
{
    // ONNX Runtime's own rounding, in float32.
    private const double RuntimeError = 2e-5;

    private readonly TempFolder _folder = new();

    public static TheoryData<string> Bodies { get; } = [.. RandomNetworks.Bodies.Keys];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_random_networks_and_the_manual_cover_every_rule()
    {
        var used = RandomNetworks.Bodies.Keys
            .SelectMany(body => OnnxModel.Read(new RandomNetworks(0).Build(body, RandomNetworks.Image)).Graph.Nodes);
        var page = File.ReadAllText(Paths.InRepository("docs/methods/crown.md"));

        // The tests of whole runs have these.
        Assert.Equal(["CastLike", "LogSoftmax", "Softmax"], Rules.ByOperator.Keys.Except(used.Select(node => node.Operator)));
        Assert.All(Rules.ByOperator.Keys, name => Assert.Contains($"`{name}`", page));
    }

    [Theory]
    [MemberData(nameof(Bodies))]
    public void No_point_of_a_dense_search_passes_a_bound_and_on_a_small_ball_they_meet(string body)
    {
        for (var seed = 0; seed < 3; seed++)
        {
            var (options, network) = Open(new RandomNetworks(seed).Build(body, RandomNetworks.Plane), RandomNetworks.Plane);
            using var model = ModelLoader.Load(options, null, new LocalWorkspace());
            float[] centre = [0.3f * seed, 0.6f];
            foreach (var (norm, epsilon) in Balls(1e-3, 0.1, 0.5, 3))
            {
                var ball = new Ball(centre, norm, epsilon, clipped: seed % 2 == 0);
                var steps = Enumerable.Range(-15, 31).Select(step => (float)(epsilon * step / 15)).ToList();
                var grid = steps.SelectMany(
                    x => steps.Select(y => new Sample(RandomNetworks.Plane, ball.Confine([centre[0] + x, centre[1] + y]))));
                var gap = LeastGap(Bounds(network, ball, seed % 3), model.Answers([.. grid]), seed % 3);

                Assert.InRange(gap, -RuntimeError, epsilon < 0.01 ? 5e-4 : double.MaxValue);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Bodies))]
    public void No_point_of_PGD_passes_a_bound(string body)
    {
        const int Starts = 8;
        var shape = RandomNetworks.Image;
        var (options, network) = Open(new RandomNetworks(7).Build(body, shape), shape);
        using var model = ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace());
        var random = new Random(1);
        float[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => (float)Math.Clamp((1.2 * random.NextDouble()) - 0.1, 0, 1))];
        var centre = Draw(shape.Length);
        foreach (var (norm, epsilon) in Balls(0.02, 0.2, 1))
        {
            using var scope = NewDisposeScope();
            var inputs = tensor(centre, [1, 2, 4, 4]).repeat(Starts, 1, 1, 1);
            var rivals = (arange(Starts) % 2).add(1).unsqueeze(1);
            Tensor Lead(Tensor logits) => logits.gather(1, rivals).squeeze(1) - logits.select(1, 0);
            var found = new Pgd(norm, 15) { StepSize = 0.4, Decay = true }
                .Ascend(inputs, epsilon, moved => Lead(model.Forward(moved)), tensor(Draw(Starts * shape.Length), inputs.shape) - 0.5);
            var answers = model.Answers([.. found.data<float>().Chunk(shape.Length).Select(point => new Sample(shape, point))]);

            Assert.InRange(
                LeastGap(Bounds(network, new Ball(centre, norm, epsilon, clipped: true), 0), answers, 0),
                -RuntimeError,
                epsilon < 0.1 ? 0.1 : 100);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Bounds_on_a_linear_model_are_exact_and_never_rounded_upwards(bool clipped)
    {
        // With few bits in each number, the true bound times 2^60 is a whole number. Terms near a million cancel.
        var random = new Random(3);
        var shape = new Shape(1, 1, 40);
        float Draw(int scale) => random.Next(-1 << 20, 1 << 20) / (float)(1 << scale);
        for (var trial = 0; trial < 10; trial++)
        {
            float[][] weights = [.. Enumerable.Range(0, 2).Select(_ => Enumerable.Range(0, 40).Select(i => Draw(i % 2 * 30)).ToArray())];
            float[] centre = [.. weights[0].Select(_ => Math.Abs(Draw(20)))];
            var epsilon = Math.Abs(Draw(23));
            var exact = BigInteger.Zero;
            foreach (var (i, x) in centre.Index())
            {
                var weight = (double)weights[0][i] - weights[1][i];
                var worst = x - (Math.Sign(weight) * (double)epsilon);
                exact += new BigInteger(Math.ScaleB(weight, 30))
                    * new BigInteger(Math.ScaleB(clipped ? Math.Clamp(worst, 0, 1) : worst, 30));
            }

            var (_, network) = Open(TestModels.Linear(shape, weights), shape, classes: 2);
            foreach (var margins in Bounds(network, new Ball(centre, Norm.LInfinity, epsilon, clipped), 0))
            {
                Assert.InRange(Math.ScaleB((double)(exact - new BigInteger(Math.ScaleB(margins[1], 60))), -60), 0, 1e-4);
            }
        }
    }

    [Theory]
    [InlineData(false, 0.5, -1.3)]
    [InlineData(true, 0.5, -1.2)]
    [InlineData(true, 2, -2.5)]
    [InlineData(true, 0, 1.2)]
    public void An_l2_bound_on_a_linear_model_is_exact_where_the_ball_is_cut_too(bool clipped, double epsilon, double expected)
    {
        // The margin is 3a + 4b − 2.5, which is 1.2 at (5/6, 0.3). Once b is cut at 0, a can still fall by √(ε² − 0.3²).
        var shape = new Shape(1, 1, 2);
        var (_, network) = Open(TestModels.Linear(shape, [[3, 4], [0, 0]], [0, 2.5f]), shape, classes: 2);
        var ball = new Ball([2.5f / 3, 0.3f], Norm.L2, epsilon, clipped);

        Assert.All(Bounds(network, ball, 0), margins => Assert.Equal(expected, margins[1], 1e-6));
    }

    [Fact]
    public void Resizing_normalisation_and_layout_are_part_of_the_network()
    {
        var graph = new OnnxBuilder();
        var random = new Random(0);
        float[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextSingle())];
        var file = graph.ToBytes(graph.Dense(graph.Input(2, 4, 5, 3), [Draw(60), Draw(60)]));
        var options = TestModels.Options(_folder.Write("model.onnx", file)) with
        {
            Resize = [4, 5],
            Channels = ChannelOrder.Bgr,
            Scale = 2,
            Mean = [0.1, 0.5, 0.9],
            Std = [1, 2, 3],
        };
        var input = new Sample(new Shape(3, 7, 3), Draw(63));
        var network = ModelLowering.Of(options, input.Shape, 2, new LocalFiles());

        Assert.InRange(network.Distance(network.Logits(input.Values), TestModels.Answers(options, input)[0]), 0, RuntimeError);
    }

    [Fact]
    public void Intervals_and_CROWN_reach_the_vectors_and_the_later_bounds_certify_more()
    {
        var options = TestModels.Options(Paths.Shared("data/models/resnet_2b.onnx")) with
        {
            Mean = [0.4914, 0.4822, 0.4465],
            Std = [0.2471, 0.2435, 0.2616],
        };
        using var data = DataSets.OpenClassification(
            new DataOptions { Path = new InputPath(Paths.Shared("data/cifar10/test_batch.bin")) }, new LocalFiles(), null);
        var bounds = new MarginBounds(ModelLowering.Of(options, new Shape(3, 32, 32), 10, new LocalFiles()), 1e12, () => { });
        var cases = Vectors.Cases("crown");
        var gained = 0;
        foreach (var (row, levels) in cases.Select(row => (row, 2)).Concat(cases.Take(8).Select(row => (row, 1))))
        {
            var known = bounds.About(new Ball(data.Read(row.Get<int>("idx")).Values, Norm.LInfinity, levels / 255.0, clipped: true));
            var label = row.Get<int>("label");
            Vectors.Close(row.Get<double>($"{levels}/255.ibp"), bounds.Intervals(known, label).Min(), 2e-3);
            var (margins, work) = bounds.Crown(known, label);
            Assert.InRange(margins.Min() - row.Get<double>($"{levels}/255.crown"), -5e-4, 5e-3);
            if (margins.Min() is > -0.5 and < 0 && levels == 2)
            {
                var optimised = bounds.Optimised(known, label, steps: 20, work, enough: 0);
                Assert.InRange(optimised.Min() - margins.Min(), 0.2, 1);
                gained += bounds.Branched(known, label, optimised, steps: 20, cases: 512, enough: 0) > 0 ? 1 : 0;
            }
        }

        Assert.Equal(1, gained);
    }

    private static IEnumerable<(Norm, double)> Balls(params double[] radii) =>
        Enum.GetValues<Norm>().SelectMany(norm => radii.Select(radius => (norm, radius)));

    /// <summary>Intervals, CROWN, optimised slopes for the hidden values too, and branching.</summary>
    private static double[][] Bounds(LayeredNetwork network, Ball ball, int label)
    {
        var bounds = new MarginBounds(network, 1e12, () => { });
        var known = bounds.About(ball);
        var intervals = bounds.Intervals(known, label);
        var (linear, work) = bounds.Crown(known, label);
        var optimised = bounds.Optimised(known, label, steps: 8, work, enough: double.MaxValue);

        // Branching bounds the least margin, so each rival is given to it alone.
        double Branched(int rival) => bounds.Branched(
            known, label, [.. optimised.Select((bound, each) => each == rival ? bound : double.PositiveInfinity)], 8, 40, double.MaxValue);
        return [intervals, linear, optimised, [.. optimised.Select((_, rival) => Branched(rival))]];
    }

    /// <summary>The least by which a margin at any of the points exceeds a bound on it.</summary>
    private static double LeastGap(double[][] bounds, float[][] answers, int label) =>
        (from margins in bounds
         from rival in Enumerable.Range(0, margins.Length)
         where rival != label
         select answers.Min(logits => logits[label] - logits[rival]) - margins[rival]).Min();

    private (ModelOptions, LayeredNetwork) Open(byte[] file, Shape shape, int classes = RandomNetworks.Classes)
    {
        var options = TestModels.Options(_folder.Write($"{Guid.NewGuid()}.onnx", file));
        return (options, ModelLowering.Of(options, shape, classes, new LocalFiles()));
    }
}

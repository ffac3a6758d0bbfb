using Certify.Engine;
using Certify.Methods.Bayesian;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Bayesian.Propagation;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Tests.Bayesian;

public sealed class PropagationTests
{
    private static readonly PropagationKind[] Kinds = Enum.GetValues<PropagationKind>();

    [Fact]
    public void No_sampled_weights_and_input_leave_their_bounds()
    {
        var (random, tighter) = (new Random(1), 0);
        for (var trial = 0; trial < 60; trial++)
        {
            using var scope = Boxes.Scope();
            var stack = RandomNetwork(random);
            var (spread, points) = (Math.Pow(10, -3 * random.NextDouble()), trial % 5 == 0);
            var (input, weights) = (Box(random, stack.Layers[0].Input.Length, spread),
                Box(random, 2 * stack.Weights, points ? 0 : spread / 2));
            using var boxes = new WeightBoxes(tensor(weights.Lower).reshape(2, -1), points ? null : tensor(weights.Upper).reshape(2, -1));
            var bounds = Kinds.Select(kind => new NetworkBounds(stack.Layers, boxes, Boxes.Input(input.Lower, input.Upper), kind))
                .Select(network => (Outputs: network.Refined().Read(), Gaps: network.RelativeTo(1).Read(), Scores: new ClassSpecification(1)
                    .Judge(network)))
                .ToList();
            tighter += bounds[0].Gaps.Upper[0] < bounds[1].Gaps.Upper[0] - 1e-6 ? 1 : 0;
            for (var draw = 0; draw < 100; draw++)
            {
                var (box, corner) = (draw % 2, draw % 4 < 2);
                var outputs = Forward(stack.Layers, Draw(random, weights, corner)[(box * stack.Weights)..], Draw(random, input, corner));
                foreach (var ((all, gaps, scores), output) in bounds.SelectMany(
                    kind => Enumerable.Range(0, 3).Select(output => (kind, output))))
                {
                    var at = (3 * box) + output;
                    Assert.InRange(outputs[output], all.Lower[at], all.Upper[at]);
                    Assert.InRange(outputs[output] - outputs[1], gaps.Lower[at], gaps.Upper[at]);
                    Assert.InRange(
                        1 / outputs.Sum(other => Math.Exp(other - outputs[output])),
                        scores[box].Lower[output] - SoftmaxBounds.Error,
                        scores[box].Upper[output] + SoftmaxBounds.Error);
                }
            }
        }

        Assert.InRange(tighter, 30, 60);
    }

    [Fact]
    public void The_bounds_hold_what_rounding_loses()
    {
        // In any order of adding, at least one of these sums loses its 1, and each is exactly 1.
        using var scope = Boxes.Scope();
        double[] weights = [1e17, 1, -1e17, 0, 1, 1e17, -1e17, 0, 1e17, -1e17, 1, 0];
        foreach (var (row, kind) in weights.Chunk(4).SelectMany(row => Kinds.Select(kind => (row, kind))))
        {
            using var boxes = Boxes.Weights(row, row);
            var (lower, upper) = new NetworkBounds(Boxes.Dense([3, 1]), boxes, Boxes.Input([1, 1, 1], [1, 1, 1]), kind).Refined().Read();
            Assert.InRange(1, lower[0], upper[0]);
        }
    }

    [Fact]
    public void Stored_bounds_round_outwards()
    {
        var random = new Random(2);
        foreach (var value in Enumerable.Range(0, 5000).Select(_ => (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-30, 30)))
            .Append(0))
        {
            Assert.InRange(value, Outward.Below(value), Outward.Above(value));
            Assert.InRange(Outward.Above(value) - Outward.Below(value), 0, (2e-6 * Math.Abs(value)) + 2e-22);
            Assert.InRange(Math.Abs(value) % 1, Outward.Down(Math.Abs(value) % 1), Outward.Up(Math.Abs(value) % 1));
        }
    }

    private static LayerStack RandomNetwork(Random random)
    {
        var stack = new LayerStack(new Shape(2, 6, 7), "test");
        void Activate() => stack.Add(random.Next(4) is var kind and < 2 ? new Squash(stack.Output, kind == 0) : new Relu(stack.Output));

        stack.Normalise([0.3, -0.2], [0.5, 2]);
        for (var layer = random.Next(3); layer > 0 && stack.Output is { Height: > 1, Width: > 2 }; layer--)
        {
            stack.Weigh("conv", [random.Next(1, 4), stack.Output.Channels, 2, 3], (random.Next(1, 3), 1), (random.Next(2), random.Next(2)));
            Activate();
            if (random.Next(2) == 0 && stack.Output is { Height: > 1, Width: > 1 })
            {
                stack.Add(new Pool(stack.Output, 2, Largest: random.Next(3) == 0));
            }
        }

        for (var layer = random.Next(3); layer > 0; layer--)
        {
            stack.Weigh("hidden", [random.Next(1, 6), stack.Output.Length]);
            Activate();
        }

        stack.Weigh("last", [3, stack.Output.Length]);
        stack.Restore([1], [0.5]);
        return stack;
    }

    private static (double[] Lower, double[] Upper) Box(Random random, int length, double spread)
    {
        double[] lower = [.. Enumerable.Range(0, length).Select(_ => random.NextDouble() - 0.5)];
        return (lower, Array.ConvertAll(lower, edge => edge + (spread * random.NextDouble())));
    }

    private static double[] Draw(Random random, (double[] Lower, double[] Upper) box, bool corner) =>
        [.. box.Lower.Zip(
            box.Upper, (low, high) => Math.Min(high, low + ((high - low) * (corner ? random.Next(2) : random.NextDouble()))))];

    // By the definitions, a value at a time, with none of the product's tensor code.
    private static double[] Forward(IReadOnlyList<Layer> layers, double[] weights, double[] values) =>
        layers.Aggregate(values, (x, layer) =>
        [.. Enumerable.Range(0, layer.Output.Length).Select(unit => Unit(layer, weights, x, unit))]);

    private static double Unit(Layer layer, double[] weights, double[] x, int unit)
    {
        var (from, to) = (layer.Input, layer.Output);
        var (channel, row, column) = (unit / to.Pixels, unit % to.Pixels / to.Width, unit % to.Width);
        double At(long plane, long down, long across) =>
            down < 0 || down >= from.Height || across < 0 || across >= from.Width
                ? 0
                : x[(plane * from.Pixels) + (down * from.Width) + across];
        double Tap(Window window, int tap) => window is var ((height, width), (down, across), (top, left))
            ? At(tap / (height * width), (row * down) - top + (tap / width % height), (column * across) - left + (tap % width))
            : x[tap];
        double Pooled(int cell) => At(channel, (2 * row) + (cell / 2), (2 * column) + (cell % 2));

        return layer switch
        {
            Affine affine => weights[affine.Offset + (to.Channels * affine.FanIn) + channel]
                + Enumerable.Range(0, affine.FanIn)
                    .Sum(tap => weights[affine.Offset + (channel * affine.FanIn) + tap] * Tap(affine.Window, tap)),
            Pool pool => pool.Largest ? Enumerable.Range(0, 4).Max(Pooled) : Enumerable.Range(0, 4).Average(Pooled),
            Rescale rescale => (x[unit] * rescale.Factors[unit]) + rescale.Shifts[unit],
            Squash squash => squash.Logistic ? 1 / (1 + Math.Exp(-x[unit])) : Math.Tanh(x[unit]),
            _ => Math.Max(0, x[unit]),
        };
    }
}

using Certify.Engine;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using static TorchSharp.torch;

namespace Certify.Tests.Training;

public sealed class OptimisationTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_optimisers_take_the_steps_of_TorchSharps_own(bool adam)
    {
        using var scope = NewDisposeScope();
        var start = linspace(-2, 3, 37);
        var (mine, theirs, unused) = (nn.Parameter(start.clone()), nn.Parameter(start.clone()), nn.Parameter(ones(2)));
        var options = new OptimizerOptions
        {
            Name = adam ? OptimizerKind.Adam : OptimizerKind.Sgd,
            WeightDecay = 0.1,
            Clip = 9,
        };
        var optimizer = new Optimizer(options, [mine, unused]);
        using optim.Optimizer reference = adam
            ? optim.AdamW([theirs], 0.05, weight_decay: 0.1)
            : optim.SGD([theirs], 0.05, 0.9, weight_decay: 0.1);
        for (var step = 0; step < 20; step++)
        {
            optimizer.Descend((mine.sin() + mine.square()).sum(), 0.05, step);
            reference.zero_grad();
            (theirs.sin() + theirs.square()).sum().backward();
            nn.utils.clip_grad_norm_([theirs], 9);
            reference.step();
        }

        Assert.True(mine.allclose(theirs, atol: 1e-5));
        Assert.False(mine.allclose(start, atol: 0.1));
    }

    [Fact]
    public void Each_schedule_has_its_shape()
    {
        static double[] Shares(ScheduleKind kind) =>
            [.. Enumerable.Range(0, 900).Select(step => new Schedule { Name = kind }.Share(step, 100, 9))];

        Assert.Equal([1, 1, 0.1, 0.1, 0.01], Shares(ScheduleKind.Step).Where((_, step) => step is 0 or 299 or 300 or 599 or 600)
            .Select(share => Math.Round(share, 9)));
        foreach (var (kind, first, peak) in new[] { (ScheduleKind.Cosine, 0.0, 45), (ScheduleKind.OneCycle, 0.04, 270) })
        {
            var shares = Shares(kind);
            Vectors.Close(first, shares[0], 0.02);
            Vectors.Close(1, shares[peak], 1e-4);
            Vectors.Close(0.5, shares[(peak + 900) / 2], 0.01);
            Assert.InRange(shares[^1], 1e-9, 1e-4);
        }
    }

    [Fact]
    public void The_average_follows_the_weights_and_swaps_back()
    {
        using var scope = NewDisposeScope();
        var weight = tensor(0f);
        var average = new WeightAverage(new Dictionary<string, Tensor> { ["weight"] = weight }, decay: 0.75);
        weight.fill_(8);
        average.Update(step: 1000);
        average.Swap();
        Assert.Equal(2, weight.item<float>());
        average.Swap();
        Assert.Equal(8, weight.item<float>());
    }

    [Fact]
    public void A_crop_and_a_flip_move_every_pixel_as_padding_and_slicing_would()
    {
        var (shape, random, seen) = (new Shape(2, 4, 5), new Random(1), new HashSet<(int, int, bool)>());
        var augmentation = new Augmentation { Crop = 2, Flip = true, Window = [3, 6] };
        int[] source = [.. Enumerable.Range(0, shape.Length)];
        for (var trial = 0; trial < 2000; trial++)
        {
            var (place, cut) = (augmentation.Place(shape, random), new int[2 * 3 * 6]);
            place.Apply(source, cut, -1);
            seen.Add((place.Top, place.Left, place.Mirrored));
            var expected =
                from plane in Enumerable.Range(0, 2)
                from y in Enumerable.Range(place.Top, 3)
                from x in Enumerable.Range(0, 6).Select(column => place.Left + (place.Mirrored ? 5 - column : column))
                select y is >= 0 and < 4 && x is >= 0 and < 5 ? (plane * 20) + (y * 5) + x : -1;
            Assert.Equal(expected, cut);
        }

        Assert.Equal(6 * 6 * 2, seen.Count);
    }

    [Fact]
    public void Prefetching_keeps_the_order_and_throws_in_the_errors_place()
    {
        var taken = new List<int>();
        Assert.Throws<DivideByZeroException>(() =>
        {
            foreach (var value in Prefetch.Ahead(Enumerable.Range(-3, 9).Select(divisor => 6 / divisor)))
            {
                taken.Add(value);
            }
        });
        Assert.Equal([-2, -3, -6], taken);
        Assert.Equal([0, 1], Prefetch.Ahead(Enumerable.Range(0, int.MaxValue)).Take(2));
    }
}

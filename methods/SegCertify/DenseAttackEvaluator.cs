using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Segmentation.Attack;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace Certify.Methods.SegCertify;

/// <summary>One attempt: a search, and then a vote of the certified model at what it found, on noise that nothing else has used.</summary>
internal sealed class DenseAttackEvaluator(
    MapAttackSettings<SegCertifyOptions, DenseAttackOptions> point, SegmentationFacts facts, int batch, IWorkspace workspace)
    : MapAttackEvaluator<SegCertifyOptions, DenseAttackOptions>(point, facts, workspace)
{
    private readonly Perturbation _noise = SegCertifyNoise.Needs(point.Method, facts.Clouds).Noise!;

    protected override SegmentationWorker Worker { get; } = SegmentationWorker.Open(point, facts, batch, workspace);

    public override void Dispose()
    {
        Worker.Dispose();
        base.Dispose();
    }

    protected override MapAttempt Attempt(AttackedMap map, int attempt)
    {
        var (method, attack, views) = (Point.Method, Point.Attack, Point.Inference.Passes(map.Input.Shape));
        var (reach, key) = (attack.Reaches(method.Noise)[attempt], AttackNoise.Search(Point.Seed, map.Idx, attempt));
        var (radius, found, passes) = (reach * map.Claim.Radius ?? 0, map.Input.Values.ToArray(), (long)attack.Steps * attack.Draws);
        if (method.Noise == SmoothingNoise.Rotation)
        {
            SegCertifyNoise.Rotate(map.Input, method.Axis, radius, found);
            passes = 0;
        }
        else if (Guide is null)
        {
            var slope = Estimate(map, key);
            found = method.Noise == SmoothingNoise.Laplace
                ? FrankWolfe.Ascend(found, radius, steps: 1, (_, _) => slope)
                : StepInL2(found, radius, slope);
            passes *= views;
        }
        else if (method.Noise == SmoothingNoise.Laplace)
        {
            found = FrankWolfe.Ascend(found, radius, attack.Steps, (step, moved) => Gradient(map, moved, key, step));
        }
        else
        {
            int? moving = Facts.Clouds ? Clouds.Coordinates : null;
            found = new SmoothedPgd(Guide, Workspace.Device, method.Sigma, attack.Draws) { Channels = moving }
                .Ascend(map.Input, radius, attack.Steps, key, logits => Doubt(logits, map.Certified), Workspace.Cancellation);
        }

        var changed = Changed(map, map.Input with { Values = found }, AttackNoise.Confirmation(Point.Seed, map.Idx, attempt));
        return new MapAttempt(Math.Abs(reach), changed, null, passes + (attack.N * views));
    }

    // The cross-entropy of the mean softmax, summed over the certified pixels.
    private static Tensor Doubt(Tensor logits, ushort[] certified)
    {
        var (margins, claimed) = Margins(logits, certified);
        return -((-(-margins).logsumexp(1, keepdim: true)).logsumexp(0, keepdim: true) * claimed).sum();
    }

    private static float[] StepInL2(float[] input, double radius, float[] direction)
    {
        var moved = new float[input.Length];
        var length = Math.Sqrt(direction.Sum(value => (double)value * value));
        TensorPrimitives.MultiplyAdd(direction, (float)(length > 0 ? radius / length : 0), input, moved);
        return moved;
    }

    /// <summary>The direction in which <see cref="Doubt"/> rises under one step's noise. It is 0 for values that get no noise.</summary>
    private float[] Gradient(AttackedMap map, float[] moved, NoiseKey key, int step)
    {
        Workspace.Cancellation.ThrowIfCancellationRequested();
        using var scope = NewDisposeScope();
        var (shape, draws) = (map.Input.Shape, Point.Attack.Draws);
        var copies = new float[draws * shape.Length];
        for (var draw = 0; draw < draws; draw++)
        {
            _noise(key, ((long)step * draws) + draw, new Sample(shape, moved), copies.AsSpan(draw * shape.Length, shape.Length));
        }

        var target = device(Workspace.Device.ToString());
        var noisy = tensor(copies, [draws, shape.Channels, shape.Height, shape.Width], device: target);
        var steepest = Pgd.Fgsm(Norm.L2)
            .Steepest(zeros_like(noisy.narrow(0, 0, 1)), change => Doubt(Guide!.Forward(noisy + change), map.Certified));
        float[] gradient = [.. steepest.cpu().data<float>()];
        if (Facts.Clouds)
        {
            gradient.AsSpan(Clouds.Coordinates * shape.Pixels).Clear();
        }

        return gradient;
    }

    /// <summary>Without gradients, the direction of the draws of noise that cost more certified pixels than the mean.</summary>
    private float[] Estimate(AttackedMap map, NoiseKey key)
    {
        var (input, lost) = (map.Input, new double[Point.Attack.Steps * Point.Attack.Draws]);
        Worker.Segment(input.Shape, 0, lost.Length, (sample, noisy) => _noise(key, sample, input, noisy), (sample, labels) =>
            lost[sample] = TensorPrimitives.HammingDistance<ushort>(labels, map.Certified));

        var (direction, draw, mean) = (new float[input.Shape.Length], new float[input.Shape.Length], lost.Average());
        for (var sample = 0; sample < lost.Length; sample++)
        {
            _noise(key, sample, input, draw);
            TensorPrimitives.Subtract(draw, input.Values, draw);
            TensorPrimitives.MultiplyAdd(draw, (float)(lost[sample] - mean), direction, direction);
        }

        return direction;
    }

    /// <summary>
    /// The certified pixels whose class is shown to have less than half of the votes. Inside the radius it has at least half, and the
    /// level is divided among the pixels and the two directions of a rotation.
    /// </summary>
    private int Changed(AttackedMap map, Sample found, NoiseKey key)
    {
        var (n, kept) = (Point.Attack.N, new int[map.Certified.Length]);
        Worker.Segment(found.Shape, 0, n, (sample, noisy) => _noise(key, sample, found, noisy), (_, labels) =>
        {
            for (var pixel = 0; pixel < kept.Length; pixel++)
            {
                kept[pixel] += labels[pixel] == map.Certified[pixel] ? 1 : 0;
            }
        });
        var lost = Binomial.CriticalCount(n, 0.5, FlipTest.Alpha / 2 / kept.Length);
        return kept.Where((count, pixel) => map.Certified[pixel] != MapFile.None && n - count >= lost).Count();
    }
}

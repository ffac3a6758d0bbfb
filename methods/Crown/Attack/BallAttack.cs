using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Engine.Noise;
using Certify.Methods.Crown.Bounds;
using Certify.Methods.Shared.Inspection;
using static TorchSharp.torch;

namespace Certify.Methods.Crown.Attack;

/// <summary>Looks in an input's ball for a point that gets another class. It uses none of the bounds' arithmetic.</summary>
/// <param name="model">Judges what is found.</param>
/// <param name="guide">Its gradients lead the search. Without one, the search tries random changes.</param>
internal sealed class BallAttack(
    IModel model, IDifferentiableModel? guide, CrownOptions threat, ClassifierFacts facts, IWorkspace workspace)
{
    // PGD's first step as a share of ε, unless there are too few steps to cross the ball with it.
    private const double FirstStep = 0.4;

    // The share of the values that the first random change turns round.
    private const double FirstShare = 0.3;

    /// <summary>The forward passes so far.</summary>
    public long Passes { get; private set; }

    /// <summary>The model's class at the point where one search ends.</summary>
    /// <param name="rivals">The classes that the searches aim at in turn.</param>
    /// <param name="restart">Search 0 starts at the input and aims at whichever rival leads. The others start at random.</param>
    public int Search(Sample input, int label, IReadOnlyList<int> rivals, int restart, int steps, NoiseKey key)
    {
        var ball = threat.About(input, facts);
        var aims = restart == 0 ? rivals : [rivals[(restart - 1) % rivals.Count]];
        var random = new RandomStream(key, 0);
        var start = new float[input.Values.Length];
        for (var i = 0; i < start.Length; i++)
        {
            start[i] = (float)random.NextUniform(-threat.Epsilon, threat.Epsilon);
        }

        var found = guide is null
            ? TryChanges(input, ball, label, aims, start, steps, key)
            : Ascend(input, label, aims, restart == 0 ? null : start, steps);
        return Scores.Top(Answer(ball.Confine(found)));
    }

    private float[] Ascend(Sample input, int label, IReadOnlyList<int> rivals, float[]? start, int steps)
    {
        using var scope = NewDisposeScope();
        var device = LibTorch.Start(workspace.Device);
        Tensor AsBatch(float[] values) => tensor(values, [1, input.Shape.Channels, input.Shape.Height, input.Shape.Width], device: device);
        var aims = tensor(rivals.Select(rival => (long)rival).ToArray(), device: device);
        Tensor Lead(Tensor logits) => logits.index_select(1, aims).amax([1]) - logits.select(1, label);
        var pgd = new Pgd(threat.Norm, steps)
        {
            StepSize = Math.Max(FirstStep, 4.0 / steps),
            Decay = true,
            Clip = threat.IsClipped(facts),
            Cancellation = workspace.Cancellation,
        };
        Passes += steps;
        var found = pgd.Ascend(
            AsBatch(input.Values), threat.Epsilon, moved => Lead(guide!.Forward(moved)), start is null ? null : AsBatch(start));
        return [.. found.cpu().contiguous().data<float>()];
    }

    // From a corner of the ball's box, turns round ever fewer of the changes, and keeps what raises a rival's lead.
    private float[] TryChanges(Sample input, Ball ball, int label, IReadOnlyList<int> rivals, float[] start, int steps, NoiseKey key)
    {
        var random = new RandomStream(key, 1);
        var best = (Signs: start, Point: input.Values, Lead: float.NegativeInfinity);
        for (var step = 0; step < steps; step++)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            var signs = best.Signs.ToArray();
            for (var turns = Math.Max(1, (int)(FirstShare * signs.Length * (steps - step) / steps)); turns > 0; turns--)
            {
                signs[random.NextInt(signs.Length)] *= -1;
            }

            var point = ball.Confine([.. input.Values.Zip(signs, (value, sign) => value + (float)Math.CopySign(threat.Epsilon, sign))]);
            var scores = Answer(point);
            var lead = rivals.Max(rival => scores[rival]) - scores[label];
            best = lead > best.Lead ? (signs, point, lead) : best;
        }

        return best.Point;
    }

    private float[] Answer(float[] point)
    {
        Passes++;
        point.CopyTo(model.Input(1, facts.Shape));
        return model.Run()[0].ToArray();
    }
}

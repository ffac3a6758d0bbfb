using System.Numerics.Tensors;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.MultiGuard.Attack;

/// <summary>One radius: a search, and then a vote of the certified model at what it found, on noise that nothing else has used.</summary>
internal sealed class MultiGuardAttackEvaluator(
    AttackSettings<MultiGuardOptions, MultiGuardAttackOptions> point, GradientFacts facts, int batch, IWorkspace workspace)
    : AttemptEvaluator<int[], SizeClaim, SizeAttempt>(
        point, point.Results<SizeClaim>(workspace), point.OpenGuide(facts.Shape, workspace),
        LabelledData.ClassSets(point.Data, workspace), facts, batch, workspace)
{
    private readonly MultiGuardOptions _method = point.Method;
    private readonly MultiGuardAttackOptions _attack = point.Attack;
    private readonly int _draws = point.Attack.DrawsFor(facts.Gradients);

    protected override string? Objection(SizeClaim claim) => claim.Sizes?.Count == _method.UsedRadii.Count && claim.Counts is not null
        ? null
        : $"The row must have counts, and a size for each of the {_method.UsedRadii.Count} radii.";

    protected override SizeAttempt Attempt(AttemptOn<SizeClaim> on)
    {
        var (claim, input, radius) = (on.Claim, Read(on.Position), _method.UsedRadii[on.Number]);
        var size = Math.Clamp(claim.Sizes[on.Number], 1, _method.K);
        var swap = radius > 0 ? LabelSwap.Of(claim.Counts, Data.Label(on.Position), Facts.Classes, _method.K, size) : null;
        var found = swap is null ? input : input with { Values = Search(input, swap, RadiusMultiples.Inside * radius, on.Search) };
        var votes = Vote(found, ModelNeeds.Gaussian(_method.Sigma), on.Confirmation, 0, _attack.N);
        return new SizeAttempt(found.DistanceTo(input), votes, _attack.N + (swap is null ? 0 : (long)_attack.Steps * _draws));
    }

    private float[] Search(Sample input, LabelSwap swap, double radius, NoiseKey key)
    {
        if (Guide is not null)
        {
            return new SmoothedPgd(Guide, Workspace.Device, _method.Sigma, _draws)
                .Ascend(input, radius, _attack.Steps, key, scores => swap.Loss(scores, _method.KBase), Workspace.Cancellation);
        }

        // Slopes are summed over the steps, since each is a noisy estimate and the model is nearly linear across the noise.
        var (slope, noise, moved) = (new float[input.Values.Length], new float[input.Values.Length], input.Values.ToArray());
        var mirrored = new ModelNeeds { Noise = (at, sample, centre, copy) => AddMirrored(at, sample, centre.Values, copy) };
        for (var step = 0; step < _attack.Steps; step++)
        {
            Vote(input with { Values = moved }, mirrored, key, step * _draws, _draws, (sample, scores) =>
            {
                Array.Clear(noise);
                AddMirrored(key, sample, noise, noise);
                TensorPrimitives.MultiplyAdd(noise, (float)swap.Lead(scores), slope, slope);
            });
            if (radius * (step + 1) / _attack.Steps / TensorPrimitives.Norm(slope) is var scale && float.IsFinite((float)scale))
            {
                TensorPrimitives.MultiplyAdd(slope, (float)scale, input.Values, moved);
            }
        }

        return moved;
    }

    private void AddMirrored(NoiseKey key, long sample, ReadOnlySpan<float> source, Span<float> destination) =>
        GaussianNoise.Add(key, sample / 2, (float)(sample % 2 == 0 ? _method.Sigma : -_method.Sigma), source, destination);

    private VoteCounts Vote(
        Sample input, ModelNeeds noise, NoiseKey key, int first, int count, Action<int, ReadOnlySpan<float>>? observe = null) =>
        new Voter(Model, noise, Batch, Seed, _method.KBase).Count(key, input, first, first + count, Workspace.Cancellation, observe);
}

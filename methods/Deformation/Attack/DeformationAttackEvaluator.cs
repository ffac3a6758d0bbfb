using System.Numerics.Tensors;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Deformation.Attack;

/// <summary>
/// One attempt: a search for the shift of the parameters that costs the class most votes, and then a vote there on fresh noise.
/// The shift is added to the noise before the one resampling, since that is what the certificate covers.
/// </summary>
internal sealed class DeformationAttackEvaluator(
    AttackSettings<DeformationOptions, DeformationAttackOptions> point, ClassifierFacts facts, int batch, IWorkspace workspace)
    : AttemptEvaluator<int, RadiusCertificate, RadiusAttempt>(
        point, point.Results<RadiusCertificate>(workspace), guide: null,
        LabelledData.Classes(point.Data, workspace), facts, batch, workspace)
{
    private readonly DeformationAttackOptions _attack = point.Attack;
    private readonly DeformationNoise _deformation = new(point.Method);
    private readonly ParameterNoise _noise = ParameterNoise.Of(point.Method);

    protected override string? Objection(RadiusCertificate claim) => RadiusAttempt.Objection(claim, Facts.Classes);

    protected override RadiusAttempt Attempt(AttemptOn<RadiusCertificate> on)
    {
        var (claim, input, multiple) = (on.Claim, Read(on.Position), _attack.Reaches[on.Number]);
        var shift = claim.Radius == 0
            ? new float[_deformation.Parameters(input.Shape)]
            : Search(input, claim.Predict, multiple * claim.Radius, on.Search);
        var votes = new FlipTest(Facts.Classes, _attack.N)
            .Run(claim.Predict, (first, end) => Vote(input, shift, on.Confirmation, first, end));
        return new RadiusAttempt(multiple, Length(shift), votes, ((long)_attack.Steps * _attack.Draws) + votes.N);
    }

    /// <summary>One parameter is scanned. With more, half of the steps try the axes, and the rest go uphill from the best so far.</summary>
    private float[] Search(Sample input, int predict, double radius, NoiseKey key)
    {
        var (count, steps) = (_deformation.Parameters(input.Shape), _attack.Steps);
        var axes = 2 * count <= steps / 2 ? 2 * count : 0;
        Trial? best = null, last = null;
        for (var step = 0; step < steps; step++)
        {
            var shift = new float[count];
            if (count == 1)
            {
                shift[0] = (float)(radius * ((2.0 * step / (steps - 1)) - 1));
            }
            else if (step < axes)
            {
                shift[step / 2] = (float)(step % 2 == 0 ? radius : -radius);
            }
            else if ((step == axes ? best : last) is { } from)
            {
                TensorPrimitives.Add(from.Shift, Scaled(from.Slope, radius / 2), shift);
                shift = Scaled(shift, radius);
            }

            // A scan compares its shifts on the same draws. A climb needs fresh ones, or it would follow their chance slope.
            last = Try(input, predict, shift, key, count == 1 ? 0 : step * _attack.Draws);
            best = best is null || (last.Lost, last.Margin).CompareTo((best.Lost, best.Margin)) > 0 ? last : best;
        }

        return best!.Shift;
    }

    private Trial Try(Sample input, int predict, float[] shift, NoiseKey key, int first)
    {
        var margins = new double[_attack.Draws];
        var votes = Vote(input, shift, key, first, first + margins.Length, (sample, scores) => margins[sample - first] =
            Math.Max(Highest(scores[..predict]), Highest(scores[(predict + 1)..])) - scores[predict]);
        var (mean, slope, drawn) = (margins.Average(), new float[shift.Length], new float[shift.Length]);
        foreach (var (draw, margin) in margins.Index())
        {
            _noise.Draw(key, first + draw, drawn);
            TensorPrimitives.MultiplyAdd(drawn, (float)(margin - mean), slope, slope);
        }

        return new Trial(shift, margins.Length - votes[predict], mean, slope);

        static double Highest(ReadOnlySpan<float> scores) => scores.IsEmpty ? double.NegativeInfinity : TensorPrimitives.Max(scores);
    }

    private VoteCounts Vote(Sample input, float[] shift, NoiseKey key, int first, int end, Action<int, ReadOnlySpan<float>>? observe = null)
    {
        _deformation.Centre = shift;
        return new Voter(Model, _deformation.Needs, Batch, Seed).Count(key, input, first, end, Workspace.Cancellation, observe);
    }

    private double Length(float[] shift) =>
        _noise.IsUniform ? shift.Sum(value => Math.Abs((double)value)) : Math.Sqrt(shift.Sum(value => (double)value * value));

    private float[] Scaled(float[] shift, double length) =>
        Length(shift) is > 0 and < double.PositiveInfinity and var now
            ? [.. shift.Select(value => (float)(value * length / now))]
            : new float[shift.Length];

    /// <param name="Margin">The mean lead of the strongest rival's score.</param>
    /// <param name="Slope">An estimate of the direction in which that rises.</param>
    private sealed record Trial(float[] Shift, int Lost, double Margin, float[] Slope);
}

using Certify.Engine.Models;
using Certify.Engine.Noise;
using static TorchSharp.torch;

namespace Certify.Engine.Attacks;

/// <summary>
/// PGD in ℓ2 on a classifier smoothed by Gaussian noise (Salman et al., 2019), with fresh noise in each step. The noise is keyed,
/// so any worker finds the same input.
/// </summary>
/// <param name="draws">The noisy copies in a step.</param>
internal sealed class SmoothedPgd(IDifferentiableModel model, Core.Contract.Device device, double sigma, int draws)
{
    /// <summary>Only so many of the first channels are moved and get noise, as for a cloud's coordinates. By default all.</summary>
    public int? Channels { get; init; }

    /// <summary>
    /// The log of the share of copies that a class loses, with each copy's step made a sigmoid. Its width follows the spread of the
    /// margins, so the gradient neither vanishes for a very confident model nor ignores the boundary for a diffident one.
    /// </summary>
    public static Tensor LostShare(Tensor logits, int predict)
    {
        var own = nn.functional.one_hot(tensor((long)predict, device: logits.device), logits.shape[1]).@bool();
        var margins = logits.masked_fill(own, double.NegativeInfinity).max(1).values - logits.select(1, predict);
        var width = (margins.detach().std(unbiased: false) / 2).clamp_min(1e-12);
        return nn.functional.logsigmoid(margins / width).logsumexp(0);
    }

    /// <summary>The input after the last step. It is not clipped, since a certificate covers every input in its ball.</summary>
    /// <param name="loss">What to raise, from the outputs for the noisy copies.</param>
    public float[] Ascend(Sample input, double radius, int steps, NoiseKey key, Func<Tensor, Tensor> loss, CancellationToken cancellation)
    {
        using var scope = NewDisposeScope();
        var (channels, height, width) = input.Shape;
        var target = TorchSharp.torch.device(device.ToString());
        var (noise, sample) = (new float[draws * input.Shape.Length], 0L);
        var attack = new Pgd(Norm.L2, steps)
        {
            StepSize = Math.Min(1, 4.0 / steps),
            Clip = false,
            Mask = Channels is { } moving ? arange(channels, device: target).lt(moving).to(ScalarType.Float32).reshape(1, -1, 1, 1) : null,
            Cancellation = cancellation,
        };
        var found = attack.Ascend(tensor(input.Values, [1, channels, height, width], device: target), radius, moved =>
        {
            Array.Clear(noise);
            for (var start = 0; start < noise.Length; start += input.Shape.Length)
            {
                var copy = noise.AsSpan(start, (Channels ?? channels) * input.Shape.Pixels);
                GaussianNoise.Add(key, sample++, (float)sigma, copy, copy);
            }

            return loss(model.Forward(moved + tensor(noise, [draws, channels, height, width], device: target)));
        });
        return [.. found.cpu().data<float>()];
    }
}

using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace Certify.Methods.Saliency.Maps;

/// <summary>Sums the transformed gradients of an input's noisy copies (Smilkov et al., 2017).</summary>
/// <param name="sigma">0 gives the plain gradient.</param>
internal sealed class SmoothGrad(IDifferentiableModel model, double sigma, int batch, IWorkspace workspace)
{
    /// <summary>The class that the model gives an input, without noise.</summary>
    public int Predict(Sample input)
    {
        input.Values.CopyTo(model.Input(1, input.Shape));
        return Scores.Top(model.Run()[0]);
    }

    /// <summary>The sums of the copies from a first up to an end: a map for each transform, one after the other.</summary>
    /// <exception cref="ItemFailedException">A logit or a gradient is NaN or infinite.</exception>
    public double[] Sums(Sample input, int explained, IReadOnlyList<MapTransform> transforms, NoiseKey key, int first, int end)
    {
        var length = input.Shape.Length;
        var (sums, ranked) = (new double[transforms.Count * length], new RankedGradient(length));
        for (var start = first; start < end; start += batch)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();
            var count = Math.Min(batch, end - start);
            var copies = Copies(input, key, start, count).requires_grad_();
            var (gradients, logits) =
                ScoreGradient.Of(model.Forward, copies, tensor((long)explained, device: copies.device), differentiable: false);
            var values = Floats(gradients);
            if (!TensorPrimitives.IsFiniteAll<float>(values) || !TensorPrimitives.IsFiniteAll<float>(Floats(logits)))
            {
                throw new ItemFailedException("The model gave NaN or an infinite value, in its output or in its gradient.");
            }

            for (var row = 0; row < count; row++)
            {
                ranked.Load<float>(values.Slice(row * length, length));
                for (var map = 0; map < transforms.Count; map++)
                {
                    transforms[map].AddTo(sums.AsSpan(map * length, length), ranked);
                }
            }
        }

        return sums;
    }

    /// <summary>Noisy copies as N×C×H×W, on the workspace's device.</summary>
    public Tensor Copies(Sample input, NoiseKey key, long first, int count)
    {
        var (shape, length) = (input.Shape, input.Shape.Length);
        var copies = empty([count, shape.Channels, shape.Height, shape.Width], ScalarType.Float32);
        var values = MemoryMarshal.Cast<byte, float>(copies.bytes);
        for (var row = 0; row < count; row++)
        {
            GaussianNoise.Add(key, first + row, (float)sigma, input.Values, values.Slice(row * length, length));
        }

        return copies.to(device(workspace.Device.ToString()));
    }

    private static Span<float> Floats(Tensor values) =>
        MemoryMarshal.Cast<byte, float>(values.detach().to(ScalarType.Float32).cpu().contiguous().bytes);
}

using System.Numerics.Tensors;
using Certify.Engine.Noise;

namespace Certify.Engine.Models;

/// <summary>The lanes and ONNX Runtime disagree. The message is a clause that says how.</summary>
internal sealed class LaneMismatchException(string message) : Exception(message);

/// <summary>Compares a network with ONNX Runtime on a few seeded inputs, with the vectors of the machine that is about to use it.</summary>
internal static class LaneCheck
{
    /// <summary>Of the largest output. Rounding alone leaves 10⁻⁶ in a ResNet-20, and 5 × 10⁻⁵ in an untrained ResNet-50.</summary>
    public const double ToChoose = 2e-4;

    /// <summary>Wider, as ONNX Runtime rounds differently on other processors, and a choice must hold on all.</summary>
    public const double ToRun = 1e-3;

    /// <summary>Several at once, so that a graph which mixes its batch fails.</summary>
    private const int Inputs = 3;

    /// <exception cref="LaneMismatchException">They differ by more than rounding.</exception>
    /// <exception cref="BackendException">ONNX Runtime fails on such inputs.</exception>
    public static void Require(LaneNetwork network, IBackend reference, int[] sample, double tolerance)
    {
        var inputs = new float[Inputs * network.InputLength];
        Array.Fill(inputs, 0.5f);
        GaussianNoise.Add(new NoiseKey(0, 0, NoiseKey.TrialPhase), 0, 0.25f, inputs, inputs);
        var own = new float[Inputs * network.OutputLength];
        network.Run(inputs, own, network.Allocate(network.Lanes).Span);

        List<float> expected = [];
        var batch = reference.InputDimensions is [1, ..] ? 1 : Inputs;
        foreach (var chunk in inputs.Chunk(batch * network.InputLength))
        {
            using var output = reference.Run(chunk, [batch, .. sample]);
            expected.AddRange(output.Values);
        }

        if (expected.Count != own.Length)
        {
            throw new LaneMismatchException($"it returns {own.Length} values where ONNX Runtime returns {expected.Count}");
        }

        var largest = Math.Abs(TensorPrimitives.MaxMagnitude<float>([.. expected]));
        TensorPrimitives.Subtract<float>(own, [.. expected], own);
        var difference = Math.Abs(TensorPrimitives.MaxMagnitude<float>(own));
        if (!float.IsFinite(difference) || difference > tolerance * largest)
        {
            throw new LaneMismatchException(
                $"its outputs differ from ONNX Runtime's by {difference:G2}, where the largest is {largest:G2}");
        }
    }
}

using System.Runtime.InteropServices;
using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>Checks that libtorch gives ONNX Runtime's answers, so that gradients are those of the model that is certified.</summary>
internal static class RuntimeComparison
{
    // Shares of the largest output. Sums in another order move float32 outputs by about 10⁻⁵ of it, and float16 ones by 10⁻².
    private const double Tolerance = 1e-3;
    private const double HalfTolerance = 5e-2;

    // Below this, outputs are themselves rounding errors.
    private const double SmallestScale = 1e-2;

    // The first input as it is, and under two kinds of noise, as shares of its range.
    private static readonly float[] NoiseLevels = [0, 0.25f, 1];

    /// <param name="input">What the model was first asked, which shows the size and the range of its inputs.</param>
    /// <param name="rows">How many inputs go into each call.</param>
    /// <exception cref="BackendException">ONNX Runtime fails on such inputs too.</exception>
    /// <exception cref="LibTorchGapException">The answers differ.</exception>
    public static void Require(IBackend reference, Func<Tensor, Tensor> answer, Tensor input, long rows)
    {
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var first = input.detach().narrow(0, 0, 1).expand([rows, .. input.shape[1..]]).to(ScalarType.Float32, CPU);
        var range = Math.Max(1, first.abs().max().item<float>());

        // A generator of its own leaves the draws of a training as they were.
        using var generator = new Generator(0);
        foreach (var level in NoiseLevels)
        {
            var trial = first + (level * range * (rand(first.shape, generator: generator) - 0.5f));
            using var output = reference.Run(MemoryMarshal.Cast<byte, float>(trial.contiguous().bytes).ToArray(), trial.shape);
            var expected = tensor(output.Values.ToArray()).reshape(output.Dimensions);
            var tolerance = reference.Precision == Precision.Float16 ? HalfTolerance : Tolerance;
            RequireClose(expected, Answer(answer, trial.to(input.dtype, input.device)), tolerance);
        }
    }

    private static Tensor Answer(Func<Tensor, Tensor> answer, Tensor trial)
    {
        try
        {
            return answer(trial).to(ScalarType.Float32, CPU);
        }
        catch (OnnxException error)
        {
            throw new LibTorchGapException($"it fails where ONNX Runtime does not. {error.Message}");
        }
    }

    private static void RequireClose(Tensor expected, Tensor found, double tolerance)
    {
        if (!expected.shape.SequenceEqual(found.shape))
        {
            throw new LibTorchGapException(
                $"it returns {string.Join('×', found.shape)} values, and ONNX Runtime {string.Join('×', expected.shape)}.");
        }

        var largest = expected.NumberOfElements == 0 ? 0 : expected.nan_to_num(0, 0, 0).abs().max().item<float>();
        if (!found.allclose(expected, rtol: 0, atol: tolerance * Math.Max(largest, SmallestScale), equal_nan: true))
        {
            throw new LibTorchGapException(
                $"its answers differ from ONNX Runtime's by {(found - expected).abs().max().item<float>():G3}, "
                + $"where the largest is {largest:G3}.");
        }
    }
}

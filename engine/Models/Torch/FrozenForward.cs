using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Certify.Engine.Noise;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Torch;

/// <summary>
/// Runs a frozen copy of a module on each input size at which it agrees with the original, and the original on any other.
/// The comparison uses a fixed input, so every worker makes the same choice.
/// </summary>
internal sealed class FrozenForward(jit.ScriptModule original, Func<jit.ScriptModule, Tensor, Tensor> forward) : IDisposable
{
    // Relative to the largest score: far above rounding, far below any change in what is computed.
    private const float Tolerance = 1e-4f;
    private const int LargeInput = 1 << 18;

    private readonly jit.ScriptModule _frozen = Freezer.Freeze(original);
    private readonly ConcurrentDictionary<string, Lazy<bool>> _agrees = [];

    public bool IsUsedFor(long[] dimensions) =>
        _agrees.GetOrAdd(string.Join('×', dimensions.Skip(1)),
            _ => new Lazy<bool>(() => Agrees([TrialRows(dimensions), .. dimensions.Skip(1)]))).Value;

    public Tensor Forward(Tensor input) => forward(IsUsedFor(input.shape) ? _frozen : original, input);

    public void Dispose() => _frozen.Dispose();

    // A segmenter's scores for one large image fill hundreds of megabytes.
    private static long TrialRows(long[] dimensions) => dimensions.Skip(1).Aggregate(1L, (a, b) => a * b) > LargeInput ? 1 : 2;

    private bool Agrees(long[] dimensions)
    {
        using var scope = NewDisposeScope();
        var input = full(dimensions, 0.5f, ScalarType.Float32);
        var values = MemoryMarshal.Cast<byte, float>(input.bytes);
        GaussianNoise.Add(new NoiseKey(0, 0, NoiseKey.TrialPhase), 0, 0.25f, values, values);
        try
        {
            var (expected, actual) = (forward(original, input.clone()), forward(_frozen, input));
            return expected.shape.SequenceEqual(actual.shape)
                && (expected - actual).abs_().max().item<float>() <= Tolerance * maximum(expected.max(), -expected.min()).item<float>();
        }
        catch (ExternalException)
        {
            return false;
        }
    }
}

using Certify.Core;
using Certify.Engine.Lanes.Lowering;

namespace Certify.Engine.Models;

/// <summary>
/// An ONNX graph with one sample in each vector lane. It is compiled for each size of input that it meets, and used only once it has
/// agreed with <paramref name="reference"/>, the same graph in ONNX Runtime, which it owns.
/// </summary>
internal sealed class LaneBackend(IBackend reference, ModelOptions options, string key) : IBackend
{
    /// <summary>Bounds the memory where inputs come in many sizes.</summary>
    private const int SizesKept = 4;

    private readonly Lock _gate = new();
    private readonly List<Compiled> _compiled = [];

    /// <summary>The lanes take any batch, whatever the file says.</summary>
    public IReadOnlyList<long>? InputDimensions { get; } =
        reference.InputDimensions is [_, ..] declared ? [-1, .. declared.Skip(1)] : reference.InputDimensions;

    public Precision Precision => Precision.Float32;

    public ModelRuntime Runtime => ModelRuntime.Lanes;

    /// <summary>The dimensions of one input of a batch.</summary>
    public static int[] SampleOf(long[] batch) => Array.ConvertAll(batch[1..], length => (int)length);

    /// <exception cref="UnsupportedGraphException">The lanes cannot compute it.</exception>
    /// <exception cref="LaneMismatchException">They do not agree with ONNX Runtime.</exception>
    public static LaneNetwork Compile(IBackend reference, int[] sample, double tolerance)
    {
        if (reference.InputDimensions is [> 1 and var batch, ..])
        {
            throw new UnsupportedGraphException($"its batch size is fixed at {batch}");
        }

        var network = new LaneNetwork(GraphLowering.Lower(reference.Graph!, sample));
        LaneCheck.Require(network, reference, sample, tolerance);
        return network;
    }

    public BackendOutput Run(Memory<float> input, long[] dimensions)
    {
        var pass = Rent(dimensions);
        using var time = ModelTime.Start();
        return pass.Run(input.Span, (int)dimensions[0]);
    }

    public void Dispose() => reference.Dispose();

    private Pass Rent(long[] dimensions)
    {
        lock (_gate)
        {
            foreach (var known in _compiled)
            {
                if (known.Dimensions.AsSpan(1).SequenceEqual(dimensions.AsSpan(1)))
                {
                    return known.Idle.TryPop(out var idle) ? idle : new Pass(known, _gate);
                }
            }

            if (_compiled.Count == SizesKept)
            {
                _compiled.RemoveAt(0);
            }

            _compiled.Add(new Compiled([.. dimensions], CompileOrRefuse(SampleOf(dimensions))));
            return new Pass(_compiled[^1], _gate);
        }
    }

    private LaneNetwork CompileOrRefuse(int[] sample)
    {
        try
        {
            return Compile(reference, sample, LaneCheck.ToRun);
        }
        catch (Exception error) when (error is UnsupportedGraphException or LaneMismatchException)
        {
            throw new InputException(
                $"{key}.runtime = lanes cannot run {options.Path} on inputs of {string.Join('×', sample)}: {error.Message}. "
                + $"Set {key}.runtime to onnxruntime.",
                error);
        }
    }

    private sealed record Compiled(long[] Dimensions, LaneNetwork Network)
    {
        public Stack<Pass> Idle { get; } = [];
    }

    /// <summary>The memory of one call at a time. Disposing of the call's output hands it to the next.</summary>
    private sealed class Pass(Compiled compiled, Lock gate) : IDisposable
    {
        private readonly Memory<float> _memory = compiled.Network.Allocate(compiled.Network.Lanes);
        private readonly long[] _dimensions = [0, .. compiled.Network.Answer];
        private readonly AlignedBuffer _outputs = new();

        public BackendOutput Run(ReadOnlySpan<float> inputs, int count)
        {
            var outputs = _outputs.Take(checked(count * compiled.Network.OutputLength)).Span;
            compiled.Network.Run(inputs, outputs, _memory.Span);
            _dimensions[0] = count;
            return new BackendOutput(outputs, _dimensions, this);
        }

        public void Dispose()
        {
            lock (gate)
            {
                compiled.Idle.Push(this);
            }
        }
    }
}

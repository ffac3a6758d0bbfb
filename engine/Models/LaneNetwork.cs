using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Certify.Core.Contract;
using Certify.Engine.Lanes;
using Certify.Engine.Lanes.Kernels;
using Certify.Engine.Lanes.Lowering;

namespace Certify.Engine.Models;

/// <summary>A plan ready to run. Threads share it, and each brings memory of its own.</summary>
internal sealed unsafe class LaneNetwork
{
    /// <summary>4 GB with sixteen lanes, and few enough that places never overflow.</summary>
    private const long MostVectors = 1 << 26;

    private readonly IKernel[] _kernels;
    private readonly int[] _inputPlaces;
    private readonly int[] _outputPlaces;
    private readonly int _mapVectors;
    private readonly int _vectors;

    /// <exception cref="UnsupportedGraphException">It needs too much memory.</exception>
    public LaneNetwork(LayerPlan plan)
    {
        var vectors = plan.Arrange();
        _mapVectors = vectors <= MostVectors ? (int)vectors : throw new UnsupportedGraphException("its feature maps are too large");
        Answer = plan.Answer;
        Lanes = Avx512F.IsSupported && BatchSize.Slice(plan.Input.Shape, DeviceKind.Cpu) >= 16 ? 16
            : Vector256.IsHardwareAccelerated ? 8
            : 4;
        _kernels = [.. plan.Layers.Select(layer => layer.Compile())];
        _vectors = _mapVectors + _kernels.Select(kernel => kernel.Scratch).DefaultIfEmpty().Max();
        _inputPlaces = [.. Enumerable.Range(0, plan.Input.Shape.Length).Select(plan.Input.PlaceOf)];
        _outputPlaces = [.. Enumerable.Range(0, plan.Output.Shape.Length).Select(plan.Output.PlaceOf)];
    }

    /// <summary>The samples in this processor's widest vector, unless the inputs are so large that they come in fewer at a time.</summary>
    public int Lanes { get; }

    /// <summary>The dimensions of one sample's output.</summary>
    public int[] Answer { get; }

    public int InputLength => _inputPlaces.Length;

    public int OutputLength => _outputPlaces.Length;

    /// <summary>Memory for one thread's passes with 4, 8 or 16 lanes.</summary>
    public Memory<float> Allocate(int lanes)
    {
        var memory = new AlignedBuffer().Take(checked(_vectors * lanes));
        memory.Span.Clear();
        return memory;
    }

    /// <summary>Computes the outputs of any number of inputs, both channels first.</summary>
    /// <param name="memory">From <see cref="Allocate"/>. Its size sets the number of lanes.</param>
    public void Run(ReadOnlySpan<float> inputs, Span<float> outputs, Span<float> memory)
    {
        var lanes = memory.Length / _vectors;
        var count = inputs.Length / _inputPlaces.Length;
        ArgumentOutOfRangeException.ThrowIfNotEqual(outputs.Length, count * OutputLength);
        fixed (float* input = inputs, output = outputs, start = memory)
        {
            for (var first = 0; first < count; first += lanes)
            {
                var samples = Math.Min(lanes, count - first);
                Interleave(input + ((nint)first * _inputPlaces.Length), samples, start, lanes);
                switch (lanes)
                {
                    case 4:
                        Pass((Lanes4*)start);
                        break;
                    case 8:
                        Pass((Lanes8*)start);
                        break;
                    default:
                        Pass((Lanes16*)start);
                        break;
                }

                Separate(start, lanes, output + ((nint)first * OutputLength), samples);
            }
        }
    }

    private void Pass<T>(T* memory)
        where T : unmanaged, ILanes<T>
    {
        foreach (var kernel in _kernels)
        {
            kernel.Run(memory, memory + _mapVectors);
        }
    }

    /// <summary>Lanes beyond the samples get zeros, and nobody reads their answers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Interleave(float* inputs, int samples, float* memory, nint lanes)
    {
        nint length = _inputPlaces.Length;
        foreach (var place in _inputPlaces)
        {
            var from = inputs++;
            var to = memory + (place * lanes);
            nint lane = 0;
            for (; lane < samples; lane++, from += length)
            {
                to[lane] = *from;
            }

            for (; lane < lanes; lane++)
            {
                to[lane] = 0;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Separate(float* memory, nint lanes, float* outputs, int samples)
    {
        for (var lane = 0; lane < samples; lane++)
        {
            foreach (var place in _outputPlaces)
            {
                *outputs++ = memory[(place * lanes) + lane];
            }
        }
    }
}

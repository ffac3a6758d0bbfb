using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

/// <summary>A dense layer. With one point there is no pair for <see cref="WeightMatrix"/>, so it sums eight channels at once.</summary>
internal sealed unsafe class DenseKernel : IKernel
{
    private const int Block = 8;

    private readonly Convolution _layer;

    /// <summary>By block of channels, then by input, then by channel.</summary>
    private readonly float[] _weights;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DenseKernel(Convolution layer)
    {
        var inputs = layer.Input.Shape.Channels;
        _layer = layer with { Weights = [] };
        _weights = new float[(layer.Bias.Length + Block - 1) / Block * Block * inputs];
        for (var channel = 0; channel < layer.Bias.Length; channel++)
        {
            for (var input = 0; input < inputs; input++)
            {
                _weights[(((channel / Block * inputs) + input) * Block) + (channel % Block)] = layer.Weights[(channel * inputs) + input];
            }
        }
    }

    public int Scratch => Block;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        var (input, output, bias) = (_layer.Input, _layer.Output, _layer.Bias);
        var finish = new Finish<T>(_layer.Residual?.Start - output.Start, _layer.Relu);
        var to = memory + output.Place(0, 0);
        fixed (float* weights = _weights)
        {
            for (var channel = 0; channel < bias.Length; channel++, to++)
            {
                if (channel % Block == 0)
                {
                    Sum(memory + input.Place(0, 0), input.Shape.Channels, weights + ((nint)channel * input.Shape.Channels), scratch);
                }

                var value = scratch[channel % Block] + T.All(bias[channel]);
                finish.Store(to, value, to, value);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sum<T>(T* inputs, int count, float* weights, T* sums)
        where T : unmanaged, ILanes<T>
    {
        T s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
        for (var end = inputs + count; inputs < end; inputs++, weights += Block)
        {
            var x = *inputs;
            T.Accumulate(x, T.All(weights[0]), ref s0);
            T.Accumulate(x, T.All(weights[1]), ref s1);
            T.Accumulate(x, T.All(weights[2]), ref s2);
            T.Accumulate(x, T.All(weights[3]), ref s3);
            T.Accumulate(x, T.All(weights[4]), ref s4);
            T.Accumulate(x, T.All(weights[5]), ref s5);
            T.Accumulate(x, T.All(weights[6]), ref s6);
            T.Accumulate(x, T.All(weights[7]), ref s7);
        }

        sums[0] = s0;
        sums[1] = s1;
        sums[2] = s2;
        sums[3] = s3;
        sums[4] = s4;
        sums[5] = s5;
        sums[6] = s6;
        sums[7] = s7;
    }
}

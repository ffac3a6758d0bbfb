using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

/// <summary>A convolution by its definition. An output depends on its own window alone, to the last bit.</summary>
internal sealed unsafe class DirectKernel : IKernel
{
    /// <summary>The inputs that all channels read before the next pixels are begun: 128 KB on AVX2, for the L2 cache.</summary>
    private const int CachedVectors = 4096;

    private readonly WeightMatrix _weights;
    private readonly float[] _bias;
    private readonly bool _relu;
    private readonly int? _toResidual;
    private readonly int[] _offsets;
    private readonly int[] _inputs;
    private readonly int[] _outputs;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DirectKernel(Convolution layer)
    {
        var (input, output, rows, columns, weights, bias) = layer;
        var channels = input.Shape.Channels;
        var window = rows.Size * columns.Size;
        _offsets = new int[window * channels];
        var ordered = new float[weights.Length];

        // Terms go in the order in which the inputs lie: by the window's pixel, then by channel.
        for (var term = 0; term < _offsets.Length; term++)
        {
            var (pixel, channel) = Math.DivRem(term, channels);
            var (row, column) = Math.DivRem(pixel, columns.Size);
            _offsets[term] = (row * rows.Dilation * input.RowStride) + (column * columns.Dilation * input.PixelStride) + channel;
            for (var filter = 0; filter < weights.Length; filter += _offsets.Length)
            {
                ordered[filter + term] = weights[filter + (channel * window) + pixel];
            }
        }

        // Pixels go in pairs, and an odd one out pairs with itself.
        var pixels = output.Shape.Pixels;
        _inputs = new int[pixels + (pixels % 2)];
        _outputs = new int[_inputs.Length];
        for (var pixel = 0; pixel < _outputs.Length; pixel++)
        {
            var (row, column) = Math.DivRem(Math.Min(pixel, pixels - 1), output.Shape.Width);
            _inputs[pixel] = input.Place(rows.First(row), columns.First(column));
            _outputs[pixel] = output.Place(row, column);
        }

        _weights = new WeightMatrix(ordered, bias.Length);
        _bias = [.. bias, .. new float[WeightMatrix.Padded(bias.Length) - bias.Length]];
        _relu = layer.Relu;
        _toResidual = layer.Residual?.Start - output.Start;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        var step = 2 * Math.Max(2, CachedVectors / 2 / _offsets.Length);
        fixed (int* offsets = _offsets, inputs = _inputs, outputs = _outputs)
        fixed (float* bias = _bias)
        {
            var operands = new Operands<T>(memory, offsets, inputs, outputs, bias, new Finish<T>(_toResidual, _relu));
            for (var pixel = 0; pixel < _outputs.Length; pixel += step)
            {
                _weights.Multiply<T, Operands<T>>(operands, pixel, Math.Min(pixel + step, _outputs.Length));
            }
        }
    }

    private readonly struct Operands<T>(T* memory, int* offsets, int* inputs, int* outputs, float* bias, Finish<T> finish) : IOperands<T>
        where T : unmanaged, ILanes<T>
    {
        public static nint Step => 1;

        public nint Offset(nint cursor) => (nint)offsets[cursor] * sizeof(T);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Find(int point, int channel, out Pair<T> from, out Pair<T> to)
        {
            from = new(memory + inputs[point], memory + inputs[point + 1]);
            to = new(memory + channel + outputs[point], memory + channel + outputs[point + 1]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(Pair<T> to, int channel, int later, T first, T second)
        {
            var shift = T.All((bias + channel)[later]);
            finish.Store(to.First + later, first + shift, to.Second + later, second + shift);
        }
    }
}

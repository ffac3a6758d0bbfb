using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

/// <summary>Where a product finds its inputs and leaves its sums. A point is a pixel or a tile.</summary>
internal unsafe interface IOperands<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>How far a cursor moves from one term to the next.</summary>
    static abstract nint Step { get; }

    /// <summary>How many bytes from a point's input the factor of the cursor's term lies.</summary>
    nint Offset(nint cursor);

    /// <summary>Finds a point and the next. Where there is no next, both may be the same.</summary>
    void Find(int point, int channel, out Pair<T> inputs, out Pair<T> outputs);

    /// <summary>Takes the sums of the channel that comes <paramref name="later"/> after the one that was found.</summary>
    void Store(Pair<T> outputs, int channel, int later, T first, T second);
}

internal readonly unsafe struct Pair<T>(T* first, T* second)
    where T : unmanaged
{
    public T* First { get; } = first;

    public T* Second { get; } = second;
}

/// <summary>
/// The matrix product in which nearly all time is spent. It works on two points and six channels at once: twelve sums, two inputs and a
/// weight fill the sixteen registers of AVX2, and keep both of its multipliers busy.
/// </summary>
internal sealed unsafe class WeightMatrix
{
    private const int Wide = 6;
    private const int Narrow = 4;

    private readonly float[] _weights;
    private readonly int _channels;
    private readonly int _terms;
    private readonly int _wideChannels;

    /// <param name="weights">By channel, then by term.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public WeightMatrix(ReadOnlySpan<float> weights, int channels)
    {
        _channels = channels;
        _terms = weights.Length / channels;

        var padded = Padded(channels);
        _wideChannels = padded - (padded % Wide) switch { 0 => 0, Narrow => Narrow, _ => 2 * Narrow };
        _weights = new float[padded * _terms];
        for (var block = 0; block < channels; block += Width(block))
        {
            for (var channel = block; channel < Math.Min(channels, block + Width(block)); channel++)
            {
                for (var term = 0; term < _terms; term++)
                {
                    _weights[(block * _terms) + (term * Width(block)) + channel - block] = weights[(channel * _terms) + term];
                }
            }
        }
    }

    /// <summary>The channels that are stored. Blocks of six, and up to two of four, make any even number from four on.</summary>
    public static int Padded(int channels) => Math.Max(Narrow, channels + (channels % 2));

    /// <summary>For each point from start to before end, and each channel, stores the sum over terms of input × weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply<T, TOperands>(TOperands operands, int start, int end)
        where T : unmanaged, ILanes<T>
        where TOperands : struct, IOperands<T>
    {
        fixed (float* weights = _weights)
        {
            var block = 0;
            for (; block < _wideChannels; block += Wide)
            {
                for (var point = start; point < end; point += 2)
                {
                    Block<T, TOperands>(operands, weights + ((nint)block * _terms), block, point, wide: true);
                }
            }

            for (; block < _channels; block += Narrow)
            {
                for (var point = start; point < end; point += 2)
                {
                    Block<T, TOperands>(operands, weights + ((nint)block * _terms), block, point, wide: false);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate<T>(float weight, T x, T y, ref T xSum, ref T ySum)
        where T : unmanaged, ILanes<T>
    {
        var factor = T.All(weight);
        T.Accumulate(x, factor, ref xSum);
        T.Accumulate(y, factor, ref ySum);
    }

    private int Width(int block) => block < _wideChannels ? Wide : Narrow;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Block<T, TOperands>(TOperands operands, float* weights, int block, int point, bool wide)
        where T : unmanaged, ILanes<T>
        where TOperands : struct, IOperands<T>
    {
        T x0 = default, x1 = default, x2 = default, x3 = default, x4 = default, x5 = default;
        T y0 = default, y1 = default, y2 = default, y3 = default, y4 = default, y5 = default;
        operands.Find(point, block, out var inputs, out var outputs);
        var end = _terms * TOperands.Step;
        nint cursor = 0;
        do
        {
            var offset = operands.Offset(cursor);
            T x = *(T*)((byte*)inputs.First + offset), y = *(T*)((byte*)inputs.Second + offset);
            Accumulate(weights[0], x, y, ref x0, ref y0);
            Accumulate(weights[1], x, y, ref x1, ref y1);
            Accumulate(weights[2], x, y, ref x2, ref y2);
            Accumulate(weights[3], x, y, ref x3, ref y3);
            if (wide)
            {
                Accumulate(weights[4], x, y, ref x4, ref y4);
                Accumulate(weights[5], x, y, ref x5, ref y5);
            }

            weights += wide ? Wide : Narrow;
            cursor += TOperands.Step;
        }
        while (cursor < end);

        operands.Store(outputs, block, 0, x0, y0);
        operands.Store(outputs, block, 1, x1, y1);
        operands.Store(outputs, block, 2, x2, y2);
        operands.Store(outputs, block, 3, x3, y3);
        if (wide)
        {
            operands.Store(outputs, block, 4, x4, y4);
            operands.Store(outputs, block, 5, x5, y5);
        }
    }
}

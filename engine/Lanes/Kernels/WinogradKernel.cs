using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

/// <summary>
/// A 3×3 convolution of stride 1 by Winograd's F(4×4, 3×3), after Lavin and Gray (2016), section 4.3: a tile of 4×4 outputs is
/// Aᵀ[(G g Gᵀ) ⊙ (Bᵀ d B)]A, for the filter g and the 6×6 inputs d. That takes 36 multiplications in place of 144.
/// An output's rounding depends on all inputs of its tile, even those outside its own window.
/// </summary>
internal sealed unsafe class WinogradKernel : IKernel
{
    public const int Tile = 4;

    private const int Side = 6;
    private const int Planes = Side * Side;

    // Scratch memory lies by pair of tiles, then channel, then plane, then tile, so that the transforms find all at fixed distances.
    // There is one plane to spare: each plane's products overwrite the inputs of the one before, which are still in the cache.
    private const int PlaneStride = 2;
    private const int RowStride = Side * PlaneStride;
    private const int ChannelStride = (Planes + 1) * PlaneStride;

    private readonly WeightMatrix[] _weights = new WeightMatrix[Planes];
    private readonly Convolution _layer;
    private readonly TilePlace[] _tiles;
    private readonly int _tileStride;
    private readonly int _tilesAtOnce;

    public WinogradKernel(Convolution layer)
    {
        var filters = layer.Weights.Length / 9;
        var transformed = TransformFilters(layer.Weights);
        for (var plane = 0; plane < Planes; plane++)
        {
            _weights[plane] = new WeightMatrix(transformed.AsSpan(plane * filters, filters), layer.Bias.Length);
        }

        _layer = layer with { Weights = [] };
        var channels = Math.Max(layer.Input.Shape.Channels, WeightMatrix.Padded(layer.Output.Shape.Channels));
        _tileStride = channels * ChannelStride / 2;
        var (_, height, width) = layer.Output.Shape;
        _tiles = new TilePlace[Tiles(height) * Tiles(width)];
        for (var tile = 0; tile < _tiles.Length; tile++)
        {
            int top = tile / Tiles(width) * Tile, left = tile % Tiles(width) * Tile;
            var input = layer.Input.Place(layer.Rows.First(top), layer.Columns.First(left));
            _tiles[tile] = new TilePlace(input, layer.Output.Place(top, left), Math.Min(Tile, height - top), Math.Min(Tile, width - left));
        }

        // Few tiles stay in the cache between the three steps; many repay the reading of large weights.
        _tilesAtOnce = channels <= 128 ? 4 : 8;
    }

    public int Scratch => Planes + (_tilesAtOnce * _tileStride);

    public static int Tiles(int pixels) => (pixels + Tile - 1) / Tile;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        var pairs = scratch + Planes;
        for (var first = 0; first < _tiles.Length; first += _tilesAtOnce)
        {
            var count = Math.Min(_tilesAtOnce, _tiles.Length - first);
            for (var tile = 0; tile < count; tile += 2)
            {
                TransformInputs(memory, first + tile, scratch, pairs + (tile * _tileStride) + PlaneStride);
            }

            for (var plane = 0; plane < Planes; plane++)
            {
                _weights[plane].Multiply<T, Operands<T>>(new(pairs + (plane * PlaneStride), _tileStride), 0, count);
            }

            for (var tile = 0; tile < count; tile += 2)
            {
                TransformOutputs(pairs + (tile * _tileStride), scratch, memory, first + tile);
            }
        }
    }

    /// <summary>G g Gᵀ in double precision, by plane and then by filter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] TransformFilters(float[] weights)
    {
        var filters = weights.Length / 9;
        var transformed = new float[checked(Planes * filters)];
        Span<double> halfway = stackalloc double[3 * Side], column = stackalloc double[Side];
        for (var filter = 0; filter < filters; filter++)
        {
            for (int row = 0, at = 9 * filter; row < 3; row++, at += 3)
            {
                ApplyG(weights[at], weights[at + 1], weights[at + 2], halfway[(row * Side)..]);
            }

            for (var x = 0; x < Side; x++)
            {
                ApplyG(halfway[x], halfway[Side + x], halfway[(2 * Side) + x], column);
                for (var y = 0; y < Side; y++)
                {
                    transformed[(((y * Side) + x) * filters) + filter] = (float)column[y];
                }
            }
        }

        return transformed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ApplyG(double g0, double g1, double g2, Span<double> to)
    {
        to[0] = g0 / 4;
        to[1] = (g0 + g1 + g2) * (-1.0 / 6);
        to[2] = (g0 - g1 + g2) * (-1.0 / 6);
        to[3] = (g0 + (2 * g1) + (4 * g2)) * (1.0 / 24);
        to[4] = (g0 - (2 * g1) + (4 * g2)) * (1.0 / 24);
        to[5] = g2;
    }

    /// <summary>Multiplies six values by Bᵀ. They lie so many bytes apart, and the results a step of so many vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ApplyB<T>(byte* from, nint bytes, T* to, int step)
        where T : unmanaged, ILanes<T>
    {
        var half = from + (3 * bytes);
        T d0 = *(T*)from, d1 = *(T*)(from + bytes), d2 = *(T*)(from + (2 * bytes));
        T d3 = *(T*)half, d4 = *(T*)(half + bytes), d5 = *(T*)(half + (2 * bytes));
        T evenTwo = d4 - d2, oddTwo = d3 - d1;
        to[0] = T.MultiplyAdd(d2 - d0, T.All(-4), evenTwo);
        to[5 * step] = T.MultiplyAdd(oddTwo, T.All(-4), d5 - d3);
        T evenOne = T.MultiplyAdd(d2, T.All(-4), d4), oddOne = T.MultiplyAdd(d1, T.All(-4), d3);
        to[step] = evenOne + oddOne;
        to[2 * step] = evenOne - oddOne;
        to[3 * step] = T.MultiplyAdd(oddTwo, T.All(2), evenTwo);
        to[4 * step] = T.MultiplyAdd(oddTwo, T.All(-2), evenTwo);
    }

    /// <summary>Multiplies six values by Aᵀ. The second is given apart: what is added to it is added to all four results.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ApplyA<T>(T* from, int step, T m1, out T y0, out T y1, out T y2, out T y3)
        where T : unmanaged, ILanes<T>
    {
        T m2 = from[2 * step], m3 = from[3 * step], m4 = from[4 * step];
        T evenOne = m1 + m2, oddOne = m1 - m2, evenTwo = m3 + m4, oddTwo = m3 - m4;
        y0 = evenOne + evenTwo + from[0];
        y1 = T.MultiplyAdd(oddTwo, T.All(2), oddOne);
        y2 = T.MultiplyAdd(evenTwo, T.All(4), evenOne);
        y3 = T.MultiplyAdd(oddTwo, T.All(8), oddOne) + from[5 * step];
    }

    /// <summary>Bᵀ d B for a pair of tiles. Both are done a channel at a time, as they share the lines of the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TransformInputs<T>(T* memory, int first, T* halfway, T* planes)
        where T : unmanaged, ILanes<T>
    {
        var input = _layer.Input;
        nint rowBytes = (nint)input.RowStride * sizeof(T), pixelBytes = input.PixelStride * sizeof(T);
        var pair = _tiles.AsSpan(first, Math.Min(2, _tiles.Length - first));
        for (var end = memory + input.Shape.Channels; memory < end; memory++, planes += ChannelStride)
        {
            for (var tile = 0; tile < pair.Length; tile++)
            {
                var from = (byte*)(memory + pair[tile].Input);
                for (var column = halfway; column < halfway + Side; column++, from += pixelBytes)
                {
                    ApplyB(from, rowBytes, column, Side);
                }

                for (T* row = halfway, to = planes + tile; row < halfway + Planes; row += Side, to += RowStride)
                {
                    ApplyB((byte*)row, sizeof(T), to, PlaneStride);
                }
            }
        }
    }

    /// <summary>Aᵀ m A for a pair of tiles, with the bias.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TransformOutputs<T>(T* planes, T* halfway, T* memory, int first)
        where T : unmanaged, ILanes<T>
    {
        var output = _layer.Output;
        nint rowBytes = (nint)output.RowStride * sizeof(T), pixelBytes = output.PixelStride * sizeof(T);
        var finish = new Finish<T>(_layer.Residual?.Start - output.Start, _layer.Relu);
        var pair = _tiles.AsSpan(first, Math.Min(2, _tiles.Length - first));
        foreach (var bias in _layer.Bias)
        {
            for (var tile = 0; tile < pair.Length; tile++)
            {
                for (T* column = halfway, from = planes + tile; column < halfway + Side; column++, from += PlaneStride)
                {
                    ApplyA(from, RowStride, from[RowStride], out column[0], out column[Side], out column[2 * Side], out column[3 * Side]);
                }

                var (_, corner, rows, columns) = pair[tile];
                var to = (byte*)(memory + corner);
                nint second = columns > 1 ? pixelBytes : 0, fourth = columns > 3 ? pixelBytes : 0;
                var shift = T.All(bias);
                for (T* row = halfway, end = halfway + (rows * Side); row < end; row += Side, to += rowBytes)
                {
                    ApplyA(row, 1, row[1] + shift, out var y0, out var y1, out var y2, out var y3);
                    finish.Store((T*)to, y0, (T*)(to + second), y1);
                    if (columns > 2)
                    {
                        var third = to + (2 * second);
                        finish.Store((T*)third, y2, (T*)(third + fourth), y3);
                    }
                }
            }

            planes += ChannelStride;
            memory++;
        }
    }

    /// <summary>Where a tile reads and writes. One at the edge has fewer rows or columns, as the border must stay zero.</summary>
    private readonly record struct TilePlace(int Input, int Output, int Rows, int Columns);

    private readonly struct Operands<T>(T* plane, nint tileStride) : IOperands<T>
        where T : unmanaged, ILanes<T>
    {
        public static nint Step => ChannelStride * sizeof(T);

        public nint Offset(nint cursor) => cursor;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Find(int point, int channel, out Pair<T> from, out Pair<T> to)
        {
            var pair = plane + (point * tileStride);
            from = new(pair + PlaneStride, pair + PlaneStride + 1);
            to = new(pair + (channel * ChannelStride), null);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(Pair<T> to, int channel, int later, T first, T second)
        {
            to.First[later * ChannelStride] = first;
            to.First[(later * ChannelStride) + 1] = second;
        }
    }
}

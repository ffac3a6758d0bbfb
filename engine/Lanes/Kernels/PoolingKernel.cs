using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

internal sealed unsafe class PoolingKernel(Pooling layer) : IKernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        var (input, output, rows, columns, kind) = layer;
        var channels = output.Shape.Channels;
        for (var pixel = 0; pixel < output.Shape.Pixels; pixel++)
        {
            var (row, column) = Math.DivRem(pixel, output.Shape.Width);
            int top = Math.Max(0, rows.First(row)), bottom = Math.Min(input.Shape.Height, rows.First(row) + rows.Size);
            int left = Math.Max(0, columns.First(column)), right = Math.Min(input.Shape.Width, columns.First(column) + columns.Size);
            var share = T.All(1f / (kind == PoolingKind.Mean ? (bottom - top) * (right - left) : rows.Size * columns.Size));
            var to = memory + output.Place(row, column);
            new Span<T>(to, channels).Fill(T.All(kind == PoolingKind.Max ? float.NegativeInfinity : 0));
            for (var y = top; y < bottom; y++)
            {
                for (var x = left; x < right; x++)
                {
                    var from = memory + input.Place(y, x);
                    for (var c = 0; c < channels; c++)
                    {
                        to[c] = kind == PoolingKind.Max ? T.Max(from[c], to[c]) : T.MultiplyAdd(from[c], share, to[c]);
                    }
                }
            }
        }
    }
}

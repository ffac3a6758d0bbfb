using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

internal sealed unsafe class PointwiseKernel(Pointwise layer) : IKernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        var (input, output, scale, shift) = layer;
        var finish = new Finish<T>(layer.Residual?.Start - output.Start, layer.Relu);
        nint toInput = input.Start - output.Start, pixelStride = output.PixelStride;
        for (var row = 0; row < output.Shape.Height; row++)
        {
            var pixel = memory + output.Place(row, 0);
            for (var end = pixel + (output.Shape.Width * pixelStride); pixel < end; pixel += pixelStride)
            {
                for (var channel = 0; channel < scale.Length; channel++)
                {
                    var to = pixel + channel;
                    var value = T.MultiplyAdd(to[toInput], T.All(scale[channel]), T.All(shift[channel]));
                    finish.Store(to, value, to, value);
                }
            }
        }
    }
}

using System.Numerics;
using Certify.Core;
using Certify.Core.Contract;

namespace Certify.Engine.Models;

/// <summary>
/// How many inputs go through a model at once. A different number can round differently and flip a near tie, so it follows the
/// input's size and the kind of device, and never timing, load or the number of cores.
/// </summary>
internal static class BatchSize
{
    /// <summary>The values in one batch: 4 GB of float32.</summary>
    public const int MaxValues = 1 << 30;

    private const int CpuValues = 1 << 17;
    private const int CudaValues = 1 << 24;

    // WebGPU may limit a tensor to 128 MB, and a first layer's output is several times its input.
    private const int WebGpuValues = 1 << 22;

    // A GPU's batches are padded to the full size, so a larger one would waste more on short runs than it gains on long ones.
    private const int MostOnCuda = 512;
    private const int MostOnWebGpu = 128;

    // On an A100, sixteen batches of ImageNet take a ResNet-50 about half a second, which makes the cost of sending a unit negligible.
    private const int BatchesInCudaUnit = 16;
    private const int BatchesInWebGpuUnit = 4;

    /// <summary>The user's batch size, or the default one.</summary>
    /// <exception cref="InputException">The user's is too large.</exception>
    public static int Settle(int? asked, Shape shape, DeviceKind device) => asked switch
    {
        null when device == DeviceKind.Cuda => Fitting(CudaValues, shape, MostOnCuda),
        null when device == DeviceKind.Gpu => Fitting(WebGpuValues, shape, MostOnWebGpu),
        null => CpuBatch(shape),
        { } batch when (long)batch * shape.Length <= MaxValues => batch,
        _ => throw new InputException($"batch = {asked} is too large for inputs of {shape}. The most is {MaxValues / shape.Length}."),
    };

    /// <summary>For <see cref="InspectionResult.UnitBatches"/>. Batches above the default size count for more.</summary>
    /// <param name="denoised">One batch of a denoiser takes long enough.</param>
    public static int? InUnit(int batch, Shape shape, DeviceKind device, bool denoised)
    {
        if (device == DeviceKind.Cpu || denoised)
        {
            return null;
        }

        var batches = device == DeviceKind.Cuda ? BatchesInCudaUnit : BatchesInWebGpuUnit;
        return Math.Clamp(batches * Settle(null, shape, device) / batch, 1, batches);
    }

    /// <summary>The most inputs in one call of the runtime. A CPU is fastest on slices that stay in its cache.</summary>
    public static int Slice(Shape shape, DeviceKind device) => device == DeviceKind.Cpu ? Math.Max(2, CpuBatch(shape)) : int.MaxValue;

    // Networks for large inputs have large weights, and up to four inputs repay the reading of those.
    private static int CpuBatch(Shape shape) => Math.Max(Fitting(CpuValues, shape, 256), Fitting(8 * CpuValues, shape, 4));

    private static int Fitting(int values, Shape shape, int most) =>
        1 << BitOperations.Log2((uint)Math.Clamp(values / Math.Max(1, shape.Length), 1, most));
}

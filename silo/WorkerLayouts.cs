using Certify.Core;
using Certify.Core.Contract;
using Certify.Grains.Workers;

namespace Certify.Silo;

/// <summary>Turns <c>--workers</c> and <c>--device</c> into slots: by default one a core, or one a GPU.</summary>
internal static class WorkerLayouts
{
    public const int MaxWorkers = 1024;

    /// <param name="everyGpu">Spread over all GPUs, rather than keep to the one that <paramref name="device"/> names.</param>
    /// <param name="shareCores">Divide all the cores among the workers, rather than give each one.</param>
    public static WorkerLayout Choose(int? workers, Device device, bool everyGpu, bool shareCores)
    {
        if (workers is < 0 or > MaxWorkers)
        {
            throw new InputException($"--workers {workers} is out of range. Use at most {MaxWorkers}; the default is one a core or GPU.");
        }

        var gpus = device.Kind == DeviceKind.Cuda && everyGpu ? Math.Max(1, TorchSharp.torch.cuda.device_count()) : 1;
        var count = workers ?? (device.Kind == DeviceKind.Cpu ? Environment.ProcessorCount : gpus);
        return new WorkerLayout(
            [.. Enumerable.Range(0, count).Select(slot => gpus > 1 ? device with { Index = slot % gpus } : device)],
            shareCores ? Math.Max(1, Environment.ProcessorCount / Math.Max(1, count)) : 1);
    }
}

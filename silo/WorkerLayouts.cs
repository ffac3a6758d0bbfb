using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Grains.Workers;

namespace Certify.Silo;

/// <summary>Turns <c>--workers</c> and <c>--device</c> into slots: by default one a core, or one a GPU.</summary>
internal static class WorkerLayouts
{
    public const int MaxWorkers = 1024;

    /// <param name="everyGpu">Spread over all GPUs, rather than keep to the one that <paramref name="device"/> names.</param>
    /// <param name="threads">The cores of each worker; null to divide all the cores among the workers.</param>
    public static WorkerLayout Choose(int? workers, Device device, bool everyGpu, int? threads)
    {
        if (workers is < 0 or > MaxWorkers)
        {
            throw new InputException($"--workers {workers} is out of range. Use at most {MaxWorkers}; the default is one a core or GPU.");
        }

        if (threads is < 1 or > MaxWorkers)
        {
            throw new InputException($"--threads {threads} must be from 1 to {MaxWorkers}.");
        }

        CudaSupport.Require(device);
        var gpus = device.Kind == DeviceKind.Cuda && everyGpu ? CountGpus(device) : 1;
        var count = workers ?? (device.Kind == DeviceKind.Cpu ? Math.Max(1, Environment.ProcessorCount / (threads ?? 1)) : gpus);
        return new WorkerLayout(
            [.. Enumerable.Range(0, count).Select(slot => gpus > 1 ? device with { Index = slot % gpus } : device)],
            threads ?? Math.Max(1, Environment.ProcessorCount / Math.Max(1, count)));
    }

    private static int CountGpus(Device device)
    {
        LibTorch.Start(device);
        return TorchSharp.torch.cuda.device_count();
    }
}

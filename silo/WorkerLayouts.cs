using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models.Devices;
using Certify.Grains.Workers;

namespace Certify.Silo;

/// <summary>Turns <c>--workers</c> and <c>--device</c> into slots: by default one a core, or several for each GPU that works.</summary>
internal static class WorkerLayouts
{
    public const int MaxWorkers = 1024;

    /// <summary>Each worker holds a batch in memory, and seven cores make noise faster than any GPU takes it.</summary>
    private const int MaxDefaultWorkersPerGpu = 8;

    /// <param name="everyGpu">Spread over all GPUs, rather than keep to the one that <paramref name="device"/> names.</param>
    /// <param name="threads">The cores of each worker; null to divide all the cores among the workers.</param>
    /// <exception cref="InputException">The numbers are out of range, or no GPU passes its test.</exception>
    public static WorkerLayout Choose(int? workers, Device device, bool everyGpu, int? threads)
    {
        if (workers is < 0 or > MaxWorkers)
        {
            throw new InputException($"--workers {workers} is out of range. Use at most {MaxWorkers}, or leave it out.");
        }

        if (threads is < 1 or > MaxWorkers)
        {
            throw new InputException($"--threads {threads} must be from 1 to {MaxWorkers}.");
        }

        if (device.Kind == DeviceKind.Cpu)
        {
            return Spread([device], workers ?? Math.Max(1, Environment.ProcessorCount / (threads ?? 1)), threads);
        }

        var indices = everyGpu ? Enumerable.Range(0, Accelerator.Of(device).Count()) : [device.Index];
        return OnGpus([.. indices.Select(index => device with { Index = index })], workers, threads);
    }

    /// <summary>Tests each GPU, and gives slots to those that pass.</summary>
    public static WorkerLayout OnGpus(Device[] gpus, int? workers, int? threads)
    {
        var faults = gpus.ToDictionary(gpu => gpu, DeviceTest.FindFault);
        var working = Array.FindAll(gpus, gpu => faults[gpu] is null);
        var rejected = faults.Values.OfType<string>().ToList();
        if (working.Length == 0)
        {
            throw new InputException(string.Join('\n', rejected));
        }

        return Spread(working, workers ?? (working.Length * WorkersPerGpu(working.Length)), threads) with
        {
            FindFault = DeviceTest.FindFault,
            Gpu = string.Join(", ", working.Select(gpu => Accelerator.Of(gpu).Model(gpu.Index)).Distinct()),
            Rejected = rejected,
        };
    }

    /// <summary>One worker's batch is on the GPU, while each core fills the batch of another.</summary>
    public static int WorkersPerGpu(int gpus) => Math.Min(1 + Math.Max(1, Environment.ProcessorCount / gpus), MaxDefaultWorkersPerGpu);

    private static WorkerLayout Spread(Device[] devices, int workers, int? threads) => new(
        [.. Enumerable.Range(0, workers).Select(slot => devices[slot % devices.Length])],
        threads ?? Math.Max(1, Environment.ProcessorCount / Math.Max(1, workers)));
}

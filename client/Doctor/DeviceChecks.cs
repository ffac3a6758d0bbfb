using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models.Devices;

namespace Certify.Client.Doctor;

/// <summary>Opens each GPU, and runs a convolution on it.</summary>
internal static class DeviceChecks
{
    /// <param name="asked">The device that the user named. It must work; so must CUDA in a build that was made for it.</param>
    /// <param name="everyGpu">Whether the user gave it no number.</param>
    public static IEnumerable<MachineCheck> All(Device? asked, bool everyGpu)
    {
        foreach (var kind in new[] { DeviceKind.Cuda, DeviceKind.Gpu })
        {
            var name = kind.ToString().ToLowerInvariant();
            var needed = asked is null ? kind == DeviceKind.Cuda && CudaBuild.Version is not null : asked.Value.Kind == kind;
            if (kind == DeviceKind.Cuda && CudaBuild.Version is null && !needed)
            {
                yield return new(name, CheckStatus.Absent, "this is the CPU build; for NVIDIA's own libraries, see docs/gpus.md");
            }
            else if (asked is null || needed)
            {
                var (works, detail) = Test(new Device(kind), everyGpu ? null : asked?.Index);
                yield return new(name, works ? CheckStatus.Ok : needed ? CheckStatus.Missing : CheckStatus.Absent, detail);
            }
        }
    }

    private static (bool Works, string Detail) Test(Device first, int? only)
    {
        try
        {
            var accelerator = Accelerator.Of(first);
            var gpus = only is { } index ? [index] : Enumerable.Range(0, accelerator.Count());
            var tested = gpus.Select(index => first with { Index = index })
                .Select(gpu => (Gpu: gpu, Fault: DeviceTest.FindFault(gpu))).ToList();
            var details = tested.Select(test => test.Fault ?? $"{test.Gpu} is {accelerator.Model(test.Gpu.Index)}, and ran a convolution");
            return (tested.TrueForAll(test => test.Fault is null), string.Join("; ", details));
        }
        catch (InputException absent)
        {
            return (false, absent.Message);
        }
    }
}

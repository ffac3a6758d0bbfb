using Certify.Core;
using Certify.Core.Contract;

namespace Certify.Engine.Models;

/// <summary>What to tell a user whose <c>--device cuda</c> cannot work.</summary>
internal static class CudaSupport
{
    /// <summary>Whether this build carries the CUDA runtimes. It loads none of them.</summary>
    public static bool IsBuiltIn => File.Exists(Path.Join(AppContext.BaseDirectory, "libonnxruntime_providers_cuda.so"));

    /// <exception cref="InputException">The device is a GPU, and this is the CPU build.</exception>
    public static void Require(Device device)
    {
        if (device.Kind == DeviceKind.Cuda && !IsBuiltIn)
        {
            throw new InputException(
                $"--device {device} needs the GPU build, and this is the CPU one. "
                + "Make it on Linux with `dotnet publish client -c Release -p:Cuda=true -o DIR`, or use --device cpu.");
        }
    }

    public static InputException Unavailable(Device device, string reason) =>
        new($"--device {device} cannot be used: {reason} Check the driver and the GPU's number with nvidia-smi, or use --device cpu.");
}

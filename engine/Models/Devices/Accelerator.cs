using System.Collections.Concurrent;
using Certify.Core;
using Certify.Core.Contract;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Devices;

/// <summary>One way to reach GPUs. Batching, feeding and the handling of faults are the same for all.</summary>
internal abstract class Accelerator
{
    private static readonly ConcurrentDictionary<DeviceKind, Accelerator> Known = new()
    {
        [DeviceKind.Cuda] = new CudaAccelerator(),
        [DeviceKind.Gpu] = new WebGpuAccelerator(),
    };

    public static Accelerator Of(Device device) => Known[device.Kind];

    /// <summary>Lets a simulation stand for a kind of GPU in this process.</summary>
    public static void Replace(DeviceKind kind, Accelerator accelerator) => Known[kind] = accelerator;

    /// <summary>How many GPUs there are: at least one.</summary>
    /// <exception cref="InputException">There is none. The message says whether a library, the driver or the GPU is missing.</exception>
    public abstract int Count();

    /// <summary>A GPU's make and model.</summary>
    public abstract string Model(int index);

    /// <summary>Makes a session of ONNX Runtime run on a GPU.</summary>
    public abstract void Attach(SessionOptions options, int index, Precision precision);

    /// <summary>The backend that runs a model which was loaded for one of these GPUs.</summary>
    public virtual IBackend Adopt(IBackend backend, int index) => backend;

    /// <summary>The likely cause and cure, for a GPU that gave this error in its test.</summary>
    public virtual string Advice(int index, string error) => "it does not work. Check its driver, or use --device cpu.";

    /// <exception cref="InputException">The GPU is not there.</exception>
    public void Require(Device device)
    {
        if (device.Index >= Count())
        {
            throw Unavailable($"{device}", $"GPUs are numbered from 0, and this machine has {Count()}.");
        }
    }

    public static InputException Unavailable(string device, string reason) => new($"--device {device} cannot be used: {reason}");
}

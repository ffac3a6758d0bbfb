using System.Runtime.InteropServices;
using Certify.Core.Contract;
using Certify.Engine.Models.Devices;
using Certify.Engine.Networks;
using TorchSharp;

namespace Certify.Engine.Models.Torch;

/// <summary>
/// Starts libtorch, and sets the switches that TorchSharp does not expose. A run in ONNX Runtime never loads it.
/// </summary>
internal static unsafe class LibTorch
{
    private static readonly Lazy<nint> Library = new(Load);

    private static readonly Lazy<nint> SetGraphExecutorOptimize = new(() =>
        Export(OperatingSystem.IsWindows() ? "?setGraphExecutorOptimize@jit@torch@@YAX_N@Z" : "_ZN5torch3jit24setGraphExecutorOptimizeEb"));

    [ThreadStatic]
    private static int _trainingThreads;

    /// <summary>Call it before any other use of TorchSharp.</summary>
    /// <exception cref="Core.InputException">The device cannot be used.</exception>
    public static torch.Device Start(Device device)
    {
        if (device.Kind == DeviceKind.Gpu)
        {
            throw Accelerator.Unavailable("gpu", "it runs the forward passes of ONNX models and of networks from certify train. This needs "
                + "libtorch, as TorchScript, gradients and training do. Export the model as ONNX, or use --device cpu or cuda.");
        }

        if (device.Kind == DeviceKind.Cuda)
        {
            Accelerator.Of(device).Require(device);
        }

        _ = Library.Value;
        if (device.Kind == DeviceKind.Cpu)
        {
            return torch.CPU;
        }

        if (device.Index >= torch.cuda.device_count())
        {
            throw Accelerator.Unavailable($"{device}", $"the driver has this GPU, but libtorch finds {torch.cuda.device_count()}.");
        }

        // TF32 is not the float32 that the results state.
        torch.backends.cudnn.allow_tf32 = false;
        torch.backends.cuda.matmul.allow_tf32 = false;
        return new torch.Device(DeviceType.CUDA, device.Index);
    }

    /// <summary>
    /// Makes the calling thread's answers a function of the input alone. libtorch divides sums among its threads, and by default
    /// rewrites a TorchScript graph after profiling its first runs; either changes the rounding.
    /// </summary>
    public static void MakeRepeatable()
    {
        if (Math.Max(1, _trainingThreads) is var threads && torch.get_num_threads() != threads)
        {
            torch.set_num_threads(threads);
        }

        if (SetGraphExecutorOptimize.Value != 0)
        {
            ((delegate* unmanaged<byte, void>)SetGraphExecutorOptimize.Value)(0);
        }
    }

    /// <summary>Lets the calling thread's sums use several cores, as training does, until it is called again with 1.</summary>
    public static void UseThreads(int threads)
    {
        _trainingThreads = threads;
        MakeRepeatable();
    }

    /// <summary>The address of a C++ function by its mangled name, or 0 where this platform's library has none.</summary>
    public static nint Export(string name) => Export(Library.Value, name);

    private static nint Export(nint library, string name) =>
        library != 0 && NativeLibrary.TryGetExport(library, name, out var address) ? address : 0;

    private static nint Load()
    {
        Glibc.KeepFreedMemory();

        // By default OpenMP's threads spin for milliseconds at each barrier. Where other programs share the cores, they spin for a
        // thread that is not running, and training slows tenfold. This count still bridges the gap between two operations.
        if (Environment.GetEnvironmentVariable("OMP_WAIT_POLICY") is null && Environment.GetEnvironmentVariable("GOMP_SPINCOUNT") is null)
        {
            Glibc.SetEnvironmentVariable("GOMP_SPINCOUNT", "3000");
        }

        // TorchSharp would only say that its package is not referenced.
        var binding = Path.Join(AppContext.BaseDirectory, "libLibTorchSharp.so");
        if (CudaBuild.Version is not null && CudaBuild.MissingNeedOf(binding) is { } need)
        {
            throw new Core.InputException($"libtorch cannot be loaded: {CudaBuild.Explain([need])}");
        }

        torch.InitializeDeviceType(DeviceType.CPU);
        EngineMetrics.WatchTensors(() => LiveTensors.Count);
        NativeLibrary.TryLoad("torch_cpu", typeof(torch).Assembly, null, out var library);

        // NNPACK warns on every convolution where it does not know the processor, and no log level stops that.
        var context = (delegate* unmanaged<nint>)Export(library, "_ZN2at13globalContextEv");
        var enableNnpack = (delegate* unmanaged<nint, byte, void>)Export(library, "_ZN2at7Context20setUserEnabledNNPACKEb");
        if (context is not null && enableNnpack is not null)
        {
            enableNnpack(context(), 0);
        }

        var deterministic = (delegate* unmanaged<nint, byte, void>)Export(library, "_ZN2at7Context21setDeterministicCuDNNEb");
        if (context is not null && deterministic is not null)
        {
            deterministic(context(), 1);
        }

        return library;
    }
}

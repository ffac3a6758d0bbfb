using System.Runtime.InteropServices;
using Certify.Core;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Devices;

/// <summary>NVIDIA's GPUs, as <c>--device cuda</c> reaches them.</summary>
internal sealed class CudaAccelerator : Accelerator
{
    private static readonly string[] NoKernelWords = ["no kernel image", "ARCH_MISMATCH", "unsupported toolchain"];

    private readonly Lazy<(CudaDriver Driver, int Gpus)> _found = new(Find);

    public override int Count() => _found.Value.Gpus;

    public override string Model(int index) => _found.Value.Driver.Name(index);

    public override void Attach(SessionOptions options, int index, Precision precision)
    {
        if (!CudaBuild.HasOnnxProvider)
        {
            throw Unavailable("cuda", "this build's ONNX Runtime is for the CPU. Set runtime: libtorch, or build with k8s/assemble-cuda.");
        }

        using var cuda = new OrtCUDAProviderOptions();
        cuda.UpdateOptions(Settings(index, precision));
        options.AppendExecutionProvider_CUDA(cuda);
    }

    public static Dictionary<string, string> Settings(int index, Precision precision) => new()
    {
        ["device_id"] = $"{index}",

        // The default picks kernels by timing them, and so differently in each process.
        ["cudnn_conv_algo_search"] = "HEURISTIC",

        // TF32 is not the float32 that results state. Without it, though, float16 convolutions lose their tensor cores too.
        ["use_tf32"] = precision is Precision.Tf32 or Precision.Float16 ? "1" : "0",
    };

    public override string Advice(int index, string error) =>
        Diagnose(error, () => $"{Model(index)}, compute capability {_found.Value.Driver.Capability(index)}");

    /// <param name="gpu">Describes the GPU.</param>
    public static string Diagnose(string error, Func<string> gpu)
    {
        if (CudaBuild.MissingIn(error) is { } library)
        {
            return CudaBuild.Explain([library]);
        }

        return NoKernelWords.Any(words => error.Contains(words, StringComparison.OrdinalIgnoreCase))
            ? $"this build has no kernels for the GPU ({gpu()}). Try the other CUDA build, or --device gpu."
            : "it does not work. Check it with nvidia-smi.";
    }

    private static (CudaDriver, int) Find()
    {
        if (CudaBuild.Version is not { } cuda)
        {
            throw new InputException(
                "--device cuda needs the GPU build, and this is the CPU one. Make it on Linux with k8s/assemble-cuda, or with "
                + "`dotnet publish client -c Release -p:Cuda=true -o DIR`. This build can use --device gpu and --device cpu.");
        }

        if (CudaBuild.Missing() is [_, ..] missing)
        {
            throw Unavailable("cuda", CudaBuild.Explain(missing));
        }

        var driver = CudaDriver.Open() ?? throw Unavailable(
            "cuda", $"there is no driver: NVIDIA's {CudaDriver.Library} was not found. Install the driver, or give the container a GPU.");
        try
        {
            if (driver.Supports.Major < cuda)
            {
                throw Unavailable("cuda", $"the driver is too old. It supports CUDA {driver.Supports}, and this build needs {cuda}.");
            }

            return driver.CountGpus() is > 0 and var gpus
                ? (driver, gpus)
                : throw Unavailable("cuda", "the driver finds no GPU. Check nvidia-smi and CUDA_VISIBLE_DEVICES.");
        }
        catch (ExternalException error)
        {
            throw Unavailable("cuda", $"the driver does not start ({error.Message}). Check it with nvidia-smi.");
        }
    }
}

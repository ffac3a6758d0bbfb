using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Certify.Engine.Models.Devices;

/// <summary>
/// Which CUDA libraries this build carries. A process can hold one version of CUDA, since every version names cuDNN alike. ONNX
/// Runtime's provider needs CUDA 13, and TorchSharp's package brings 12.8, so a build has one of the two and never both.
/// </summary>
internal static partial class CudaBuild
{
    private static readonly string OnnxProvider = Path.Join(AppContext.BaseDirectory, "libonnxruntime_providers_cuda.so");
    private static readonly string PackagedLibTorch = Path.Join(AppContext.BaseDirectory, "libtorch_cuda.so");

    // The provider cannot be loaded by itself to find out. It links the first four, and opens cuDNN at its first convolution.
    private static readonly string[] OnnxProviderNeeds =
        ["libcublasLt.so.13", "libcublas.so.13", "libcurand.so.10", "libcudart.so.13", "libcudnn.so.9"];

    public static bool HasOnnxProvider => File.Exists(OnnxProvider);

    /// <summary>The major version of its CUDA; null for the CPU build.</summary>
    public static int? Version => HasOnnxProvider ? 13 : File.Exists(PackagedLibTorch) ? 12 : null;

    /// <summary>The libraries that cannot be loaded, but for the driver.</summary>
    public static IReadOnlyList<string> Missing()
    {
        if (HasOnnxProvider)
        {
            return Array.FindAll(OnnxProviderNeeds, name => !NativeLibrary.TryLoad(name, typeof(CudaBuild).Assembly, null, out _));
        }

        return MissingNeedOf(PackagedLibTorch) is { } need && need != CudaDriver.Library ? [need] : [];
    }

    /// <summary>Loads a library, and gives the name of the first other library that it needs and lacks.</summary>
    public static string? MissingNeedOf(string library)
    {
        try
        {
            NativeLibrary.Load(library);
            return null;
        }
        catch (DllNotFoundException error)
        {
            return MissingIn(error.Message);
        }
    }

    /// <summary>The library that the system's loader names as missing in an error; null for any other error.</summary>
    public static string? MissingIn(string error) =>
        NotFound().Match(error) is { Success: true } match ? Path.GetFileName(match.Groups[1].Value) : null;

    public static string Explain(IReadOnlyList<string> missing) =>
        $"a library is missing: {string.Join(", ", missing)}. Put it on LD_LIBRARY_PATH, or make the whole build with k8s/assemble-cuda.";

    [GeneratedRegex(@"(\S+): cannot open shared object file")]
    private static partial Regex NotFound();
}

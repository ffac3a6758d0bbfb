using System.Runtime.InteropServices;
using Certify.Engine.Models.Onnx;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Devices;

/// <summary>Any maker's GPU, through ONNX Runtime's WebGPU provider, as <c>--device gpu</c> reaches it.</summary>
internal sealed class WebGpuAccelerator : Accelerator
{
    private const string Provider = "WebGpuExecutionProvider";
    private const string VulkanLoader = "libvulkan.so.1";

    private readonly Lazy<OrtEpDevice> _device = new(Find);

    private static string LibraryName =>
        OperatingSystem.IsWindows() ? "onnxruntime_providers_webgpu.dll"
        : OperatingSystem.IsMacOS() ? "libonnxruntime_providers_webgpu.dylib"
        : "libonnxruntime_providers_webgpu.so";

    /// <summary>The provider uses one GPU: the one that the system counts as its fastest.</summary>
    public override int Count()
    {
        _ = _device.Value;
        return 1;
    }

    public override string Model(int index)
    {
        _ = _device.Value;
        return string.Join(" or ", Devices().Select(device => Describe(device.HardwareDevice)).Distinct());
    }

    public override void Attach(SessionOptions options, int index, Precision precision) =>
        options.AppendExecutionProvider(
            OnnxRuntimeSetup.Environment, [_device.Value], new Dictionary<string, string> { ["powerPreference"] = "high-performance" });

    public override string Advice(int index, string error) =>
        $"it does not work. Check its {(OperatingSystem.IsLinux() ? "Vulkan " : "")}driver, or use --device cpu.";

    private static IEnumerable<OrtEpDevice> Devices() => OnnxRuntimeSetup.Environment.GetEpDevices()
        .Where(device => device.EpName == Provider).OrderBy(device => device.HardwareDevice.Type != OrtHardwareDeviceType.GPU);

    private static string Describe(OrtHardwareDevice hardware) =>
        hardware.Type != OrtHardwareDeviceType.GPU ? "software adapter"
        : hardware.Metadata.Entries.GetValueOrDefault("Description")
            ?? $"{hardware.Vendor} PCI device {hardware.VendorId:x4}:{hardware.DeviceId:x4}".Trim();

    private static OrtEpDevice Find()
    {
        var folders = (AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string ?? "").Split(Path.PathSeparator);
        var library = folders.Prepend(AppContext.BaseDirectory).Select(folder => Path.Join(folder, LibraryName)).FirstOrDefault(File.Exists)
            ?? throw Unavailable("gpu", $"a library is missing: {LibraryName}, of the package Microsoft.ML.OnnxRuntime.EP.WebGpu.");
        if (OperatingSystem.IsLinux() && !LoadVulkan())
        {
            throw Unavailable("gpu", $"there is no driver: {VulkanLoader} was not found. Install libvulkan1 and the GPU's Vulkan driver.");
        }

        try
        {
            OnnxRuntimeSetup.Environment.RegisterExecutionProviderLibrary("webgpu", library);
        }
        catch (OnnxRuntimeException error)
        {
            throw Unavailable("gpu", $"{LibraryName} does not load. {error.Message}");
        }

        return Devices().FirstOrDefault() ?? throw Unavailable("gpu", "no GPU was found. Check its driver, or use --device cpu.");
    }

    // A driver that is named by hand, such as Chromium's software one, may bring its own loader.
    private static bool LoadVulkan() =>
        (Environment.GetEnvironmentVariable("VK_ICD_FILENAMES") ?? "").Split(':', StringSplitOptions.RemoveEmptyEntries)
            .Select(driver => Path.Join(Path.GetDirectoryName(driver), VulkanLoader)).Prepend(VulkanLoader)
            .Any(loader => NativeLibrary.TryLoad(loader, out _));
}

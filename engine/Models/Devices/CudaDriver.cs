using System.Runtime.InteropServices;
using System.Text;

namespace Certify.Engine.Models.Devices;

/// <summary>NVIDIA's driver, asked directly. That needs neither a CUDA toolkit nor libtorch, and takes no memory on any GPU.</summary>
internal sealed unsafe class CudaDriver
{
    public const string Library = "libcuda.so.1";

    // The values of CUresult and CUdevice_attribute in cuda.h.
    private const int NoDevice = 100;
    private const int CapabilityMajor = 75;
    private const int CapabilityMinor = 76;

    private readonly nint _library;

    private CudaDriver(nint library) => _library = library;

    /// <summary>The latest CUDA that it supports.</summary>
    public Version Supports
    {
        get
        {
            var code = 0;
            Check(((delegate* unmanaged<int*, int>)Export("cuDriverGetVersion"))(&code));
            return new Version(code / 1000, code % 1000 / 10);
        }
    }

    /// <returns>Null if no driver is installed.</returns>
    public static CudaDriver? Open() => NativeLibrary.TryLoad(Library, out var library) ? new CudaDriver(library) : null;

    /// <summary>Starts the driver, as the other members need.</summary>
    /// <exception cref="ExternalException">It does not start.</exception>
    public int CountGpus()
    {
        var status = ((delegate* unmanaged<uint, int>)Export("cuInit"))(0);
        if (status == NoDevice)
        {
            return 0;
        }

        Check(status);
        var count = 0;
        Check(((delegate* unmanaged<int*, int>)Export("cuDeviceGetCount"))(&count));
        return count;
    }

    public string Name(int index)
    {
        const int Capacity = 256;
        var name = stackalloc byte[Capacity];
        Check(((delegate* unmanaged<byte*, int, int, int>)Export("cuDeviceGetName"))(name, Capacity, Handle(index)));
        return Encoding.UTF8.GetString(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(name));
    }

    /// <summary>The compute capability, which decides whether a library has kernels for the GPU.</summary>
    public Version Capability(int index) => new(Attribute(index, CapabilityMajor), Attribute(index, CapabilityMinor));

    private int Attribute(int index, int attribute)
    {
        var value = 0;
        Check(((delegate* unmanaged<int*, int, int, int>)Export("cuDeviceGetAttribute"))(&value, attribute, Handle(index)));
        return value;
    }

    private int Handle(int index)
    {
        var handle = 0;
        Check(((delegate* unmanaged<int*, int, int>)Export("cuDeviceGet"))(&handle, index));
        return handle;
    }

    private nint Export(string name) => NativeLibrary.GetExport(_library, name);

    private void Check(int status)
    {
        if (status != 0)
        {
            nint name = 0;
            _ = ((delegate* unmanaged<int, nint*, int>)Export("cuGetErrorName"))(status, &name);
            throw new DriverException(Marshal.PtrToStringUTF8(name) ?? $"CUDA error {status}");
        }
    }

    private sealed class DriverException(string message) : ExternalException(message);
}

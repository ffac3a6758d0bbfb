using System.Runtime.InteropServices;

namespace Certify.Engine.Models;

/// <summary>Settings of the C library that the native runtimes depend on.</summary>
internal static partial class Glibc
{
    private const int TrimThreshold = -1;
    private const int TopPad = -2;
    private const int MostMappings = -4;

    private static bool IsPresent => OperatingSystem.IsLinux() && !RuntimeInformation.RuntimeIdentifier.Contains("musl");

    /// <summary>Sets a variable where native code sees it. On Unix, .NET keeps its own copy of the environment.</summary>
    public static void SetEnvironmentVariable(string name, string value)
    {
        Environment.SetEnvironmentVariable(name, value);
        if (!OperatingSystem.IsWindows())
        {
            _ = SetEnv(name, value, overwrite: 1);
        }
    }

    /// <summary>
    /// Keeps freed memory for reuse. By default every large tensor is mapped and unmapped, which slows libtorch several times over.
    /// </summary>
    public static void KeepFreedMemory()
    {
        if (IsPresent)
        {
            _ = MallOpt(MostMappings, 0);
            _ = MallOpt(TrimThreshold, int.MaxValue);
            _ = MallOpt(TopPad, 256 << 20);
        }
    }

    /// <summary>
    /// Gives freed pages back to the system. Each model leaves gaps of other sizes, so a silo that kept them all would keep growing.
    /// </summary>
    public static void ReturnFreedMemory()
    {
        if (IsPresent)
        {
            _ = MallocTrim(0);
        }
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetEnv(string name, string value, int overwrite);

    [LibraryImport("libc", EntryPoint = "mallopt")]
    private static partial int MallOpt(int parameter, int value);

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int MallocTrim(nuint pad);
}

namespace Certify.Grains.Workers;

/// <summary>Reads the errors of native runtimes, which tell their kind only in their text.</summary>
internal static class DeviceErrors
{
    private static readonly string[] s_memoryWords =
    [
        "out of memory", "not enough memory", "failed to allocate", "can't allocate memory", "bad_alloc", "bad allocation",
        "STATUS_ALLOC_FAILED", "ALLOCATION_FAILED", "OUT_OF_DEVICE_MEMORY", "OUT_OF_HOST_MEMORY",
    ];

    // Of CUDA, cuDNN, cuBLAS and WebGPU. A device that fails in other words is found by the test that follows any error.
    private static readonly string[] s_deviceWords =
    [
        "launch failure", "launch timed out", "illegal memory access", "illegal instruction", "ECC error", "no kernel image",
        "busy or unavailable", "STATUS_EXECUTION_FAILED", "STATUS_ARCH_MISMATCH", "device lost", "device is lost", "DEVICE_LOST",
    ];

    public static bool IsOutOfMemory(Exception failure) =>
        Causes(failure).Any(cause => cause is OutOfMemoryException || IsOutOfMemory(cause.Message));

    public static bool IsOutOfMemory(string message) => Mentions(message, s_memoryWords);

    /// <summary>The runtime's own words if they say that the device has failed; otherwise null.</summary>
    public static string? DeviceFailure(Exception failure) =>
        Causes(failure).Reverse().SelectMany(cause => cause.Message.Split('\n')).FirstOrDefault(line => Mentions(line, s_deviceWords));

    private static bool Mentions(string text, string[] phrases) =>
        phrases.Any(phrase => text.Contains(phrase, StringComparison.OrdinalIgnoreCase));

    private static IEnumerable<Exception> Causes(Exception? failure)
    {
        for (; failure is not null; failure = failure.InnerException)
        {
            yield return failure;
        }
    }
}

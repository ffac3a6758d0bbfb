using System.Diagnostics;

namespace Certify.Benchmarks.Peers;

/// <summary>Runs the scripts of this folder with today's PyTorch, and with the allocator tuned as <c>certify</c> tunes its own.</summary>
internal static class Python
{
    private static Dictionary<string, string> Settings => new()
    {
        ["MALLOC_MMAP_MAX_"] = "0",
        ["MALLOC_TRIM_THRESHOLD_"] = $"{int.MaxValue}",
        ["MALLOC_TOP_PAD_"] = $"{256 << 20}",
        ["TORCHINDUCTOR_FREEZING"] = "1",
        ["TORCHINDUCTOR_CACHE_DIR"] = Bench.Kept("compiled"),
        ["ORT_DISABLE_TELEMETRY"] = "1",
        ["PYTHONDONTWRITEBYTECODE"] = "1",
    };

    /// <summary>The one that <c>.ci/install</c> makes, unless the variable PYTHON names another.</summary>
    private static string Interpreter
    {
        get
        {
            var path = Environment.GetEnvironmentVariable("PYTHON") ?? Path.Join(Bench.Cache, "python", "bin", "python");
            return File.Exists(path)
                ? path
                : throw new BenchmarkException(
                    $"{path} is absent. Run .ci/install, or set PYTHON to an interpreter with the packages of .ci/environment.yml.");
        }
    }

    public static Task<string> RunAsync(string script, params string[] arguments) =>
        Bench.RunAsync(Interpreter, [PathOf(script), .. arguments], Settings);

    public static Process Start(string script, params string[] arguments) =>
        Bench.Start(Interpreter, [PathOf(script), .. arguments], Settings);

    private static string PathOf(string script) => Bench.InRepository($"benchmarks/Peers/{script}");
}

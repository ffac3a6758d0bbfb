namespace Certify.Tests.Models;

public sealed class RuntimeIsolationTests
{
    [Theory]
    [InlineData("onnx", "libonnxruntime", "libtorch")]
    [InlineData("pt", "libtorch", "libonnxruntime")]
    public void A_run_loads_only_its_own_runtime_which_writes_no_log_or_telemetry(string extension, string used, string unused)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It reads /proc.");
        using var folder = new TempFolder();
        var home = Directory.CreateDirectory(folder["home"]).FullName;
        using var run = new Running(
            Cli.Program,
            [
                "run", "--model", Paths.InRepository($"examples/models/fashion-cnn-s025.{extension}"), "--sigma", "0.25", "--n", "5000",
                "--data", Paths.InRepository("examples/data/fashion-mnist"), "--out", folder["out"],
            ],
            new Dictionary<string, string> { ["HOME"] = home, ["XDG_CACHE_HOME"] = home });
        run.Until(() => new FileInfo(folder["out/results.jsonl"]) is { Exists: true, Length: > 0 });

        var mapped = File.ReadAllText($"/proc/{run.Process.Id}/maps");
        Assert.Contains(used, mapped);
        Assert.DoesNotContain(unused, mapped);
        Assert.Empty(Directory.EnumerateFileSystemEntries(home));
        Assert.All(run.Error.Split('\n', StringSplitOptions.RemoveEmptyEntries), line => Assert.Contains("/500 items", line));
    }
}

using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace Certify.Tests.Support;

/// <summary>The sweeps in <c>examples/</c>, each run once with one worker as the reference for every other way of running it.</summary>
internal static class ExampleRuns
{
    private static readonly ConcurrentDictionary<string, Lazy<string>> s_runs = new();
    private static readonly TempFolder s_folder = new();

    static ExampleRuns() => AppDomain.CurrentDomain.ProcessExit += (_, _) => s_folder.Dispose();

    public static IReadOnlyList<string> Names { get; } =
        [.. Directory.GetDirectories(Paths.InRepository("examples")).Select(Path.GetFileName).Where(name => File.Exists(SweepFile(name)))
            .Order()];

    public static string SweepFile(string name) => Paths.InRepository($"examples/{name}/sweep.yaml");

    /// <summary>The finished output folder. Tests share it, so one that changes it takes a <see cref="Copy"/>.</summary>
    public static string Reference(string name) => s_runs.GetOrAdd(name, new Lazy<string>(() =>
    {
        Cli.Run("run", SweepFile(name), "--out", s_folder[name], "--workers", "1").Expect();
        return s_folder[name];
    })).Value;

    public static string Copy(string name, TempFolder target) => target.Copy(Reference(name), name);

    /// <summary>Asserts that a folder holds the reference's rows, apart from <c>seconds</c>, and its maps and metrics.</summary>
    public static void AssertSame(string name, string folder)
    {
        Assert.Equal(Cli.Results(Reference(name)), Cli.Results(folder));
        Assert.Equal(Artifacts(Reference(name)), Artifacts(folder));
        foreach (var field in new[] { "metrics", "forward_passes" })
        {
            Assert.Equal(Cli.Summary(Reference(name)).GetProperty(field).GetRawText(), Cli.Summary(folder).GetProperty(field).GetRawText());
        }
    }

    private static List<string> Artifacts(string folder) => !Directory.Exists(Path.Join(folder, "points")) ? [] :
    [
        .. Directory.EnumerateFiles(Path.Join(folder, "points"), "*", SearchOption.AllDirectories).Order()
            .Select(file => $"{Path.GetRelativePath(folder, file)} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))}"),
    ];
}

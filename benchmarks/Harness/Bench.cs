using System.Diagnostics;
using Certify.Engine;
using Certify.Engine.Arrays;

namespace Certify.Benchmarks.Harness;

/// <summary>What benchmarks work with: the <c>certify</c> command, the repository, a scratch folder and generated inputs.</summary>
internal sealed class Bench(TimeSpan window, int rounds, string? certify) : IDisposable
{
    private static readonly string Repository = FindRepository();

    private readonly string _scratch = Directory.CreateTempSubdirectory("certify-benchmark-").FullName;
    private int _names;

    /// <summary>The length of one measurement.</summary>
    public TimeSpan Window => window;

    /// <summary>How often speeds that are to be compared are measured in turn.</summary>
    public int Rounds => rounds;

    public string Certify { get; } = certify
        ?? Path.Join(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "certify.exe" : "certify");

    public static string InRepository(string relative) => Path.GetFullPath(Path.Join(Repository, relative));

    /// <summary>The project's folder in the user's cache.</summary>
    public static string Cache => Path.Join(
        Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } cache
            ? cache
            : Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache"),
        "certify-cluster");

    /// <summary>A place for what takes long to make, such as a model, kept from run to run.</summary>
    public static string Kept(string name) => Path.Join(Directory.CreateDirectory(Path.Join(Cache, "benchmarks")).FullName, name);

    /// <summary>Runs a program to its end, and returns its standard output.</summary>
    public static async Task<string> RunAsync(string program, string[] arguments, IReadOnlyDictionary<string, string>? environment = null)
    {
        using var process = Start(program, arguments, environment);
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? await output
            : throw new BenchmarkException($"{program} {string.Join(' ', arguments)} failed:\n{await error}");
    }

    public static Process Start(string program, string[] arguments, IReadOnlyDictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        environment?.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        return Process.Start(start)!;
    }

    /// <summary>A new path in the scratch folder.</summary>
    public string Scratch(string name) => Path.Join(_scratch, $"{_names++}-{name}");

    public string Write(string name, string text)
    {
        var path = Scratch(name);
        File.WriteAllText(path, text);
        return path;
    }

    /// <summary>A <c>.npz</c> data set of seeded random images in ten classes.</summary>
    public string Images(Shape shape, int count, LabelKind labels = LabelKind.Class)
    {
        var (random, path, pixels) = (new Random(0), Scratch("images.npz"), new byte[count * shape.Length]);
        random.NextBytes(pixels);
        int[] dimensions = labels switch
        {
            LabelKind.Class => [count],
            LabelKind.ClassSet => [count, 10],
            _ => [count, shape.Height, shape.Width],
        };
        using var file = new NpzWriter(path);
        file.Add("x", pixels, count, shape.Height, shape.Width, shape.Channels);
        file.Add("y", random.GetItems<byte>(labels == LabelKind.ClassSet ? [0, 0, 0, 1] : [0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
            dimensions.Aggregate((a, b) => a * b)), dimensions);
        return path;
    }

    public void Dispose() => Directory.Delete(_scratch, recursive: true);

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Join(folder.FullName, "Certify.Cluster.sln")))
        {
            folder = folder.Parent ?? throw new BenchmarkException("The benchmarks run from inside the repository.");
        }

        return folder.FullName;
    }
}

internal enum LabelKind
{
    Class,
    ClassSet,
    Map,
}

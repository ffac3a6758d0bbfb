using Certify.Engine;

namespace Certify.Benchmarks.PyTorch;

/// <summary>A model that both PyTorch and certify run. The ResNets have random weights, which cost as much as trained ones.</summary>
/// <param name="LoopBatches">The batch sizes of which the PyTorch loop takes its best.</param>
internal sealed record ComparedModel(string Name, Shape Shape, int[] LoopBatches)
{
    public static ComparedModel FashionCnn { get; } = new("fashion-cnn", new Shape(1, 28, 28), [64, 128, 256, 512, 1000]);

    public static ComparedModel ResNet20 { get; } = new("resnet20", new Shape(3, 32, 32), [16, 32, 64, 128, 400]);

    public static ComparedModel ResNet50 { get; } = new("resnet50", new Shape(3, 224, 224), [1, 2, 4, 8, 16]);

    public static IReadOnlyList<ComparedModel> All { get; } = [FashionCnn, ResNet20, ResNet50];

    public static IReadOnlyList<string> Formats { get; } = ["onnx", "pt"];

    /// <summary>Debian's own interpreter, which sees python3-torch, unless the variable PYTHON names another.</summary>
    private static string Python => Environment.GetEnvironmentVariable("PYTHON") ?? "/usr/bin/python3";

    public static Task<string> RunScriptAsync(string script, string[] arguments, IReadOnlyDictionary<string, string>? environment = null) =>
        File.Exists(Python)
            ? Bench.RunAsync(Python, [Bench.InRepository($"benchmarks/PyTorch/{script}"), .. arguments], environment)
            : throw new BenchmarkException($"{Python} is absent. Set PYTHON to the path of an interpreter with torch and torchvision.");

    public async Task<string> FileAsync(string format)
    {
        var path = this == FashionCnn ? Bench.InRepository($"examples/models/fashion-cnn-s025.{format}") : Bench.Kept($"{Name}.{format}");
        if (!File.Exists(path))
        {
            await RunScriptAsync("export.py", [Name, path]);
        }

        return path;
    }
}

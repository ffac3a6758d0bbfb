using Certify.Engine;

namespace Certify.Benchmarks.Peers;

/// <summary>A model that both the peers and certify run; <c>networks.py</c> has its layers.</summary>
/// <param name="Batches">The batch sizes of which a peer takes its best.</param>
/// <param name="CompiledBatches">The same for <c>torch.compile</c>, which takes up to minutes to compile each.</param>
internal sealed record ComparedModel(string Name, Shape Shape, int[] Batches, int[] CompiledBatches)
{
    public static ComparedModel FashionCnn { get; } = new("fashion-cnn", new Shape(1, 28, 28), [64, 256, 1000], [256, 1000]);

    public static ComparedModel ResNet20 { get; } = new("resnet20", new Shape(3, 32, 32), [8, 32, 128], [32, 128]);

    public static ComparedModel ResNet110 { get; } = new("resnet110", new Shape(3, 32, 32), [8, 32, 64], [32, 64]);

    public static ComparedModel ResNet50 { get; } = new("resnet50", new Shape(3, 224, 224), [1, 4], [2, 8]);

    /// <summary>The user's ONNX file, for 32×32 colour images.</summary>
    public static ComparedModel Own { get; } = ResNet20 with { Name = "file" };

    public static IReadOnlyList<ComparedModel> All { get; } = [FashionCnn, ResNet20, ResNet110, ResNet50];

    public static IReadOnlyList<string> Formats { get; } = ["onnx", "pt"];

    /// <summary>The shape as the scripts take it.</summary>
    public string Dimensions => $"{Shape.Channels},{Shape.Height},{Shape.Width}";

    public async Task<string> FileAsync(string format)
    {
        if (this == Own)
        {
            return Environment.GetEnvironmentVariable("ONNX_MODEL")
                ?? throw new BenchmarkException("Set ONNX_MODEL to an ONNX classifier of 3×32×32 images with a free batch size.");
        }

        var path = this == FashionCnn ? Bench.InRepository($"examples/models/fashion-cnn-s025.{format}") : Bench.Kept($"{Name}.{format}");
        if (!File.Exists(path))
        {
            await Python.RunAsync("export.py", Name, Dimensions, path);
        }

        return path;
    }
}

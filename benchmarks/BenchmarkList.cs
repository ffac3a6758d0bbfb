using Certify.Benchmarks.Engine;
using Certify.Benchmarks.PyTorch;

namespace Certify.Benchmarks;

/// <summary>The one place where benchmarks are registered.</summary>
internal static class BenchmarkList
{
    public static IReadOnlyList<Benchmark> All { get; } =
    [
        new PyTorchComparison(ComparedModel.FashionCnn),
        new PyTorchComparison(ComparedModel.ResNet20),
        new PyTorchComparison(ComparedModel.ResNet50),
        new NoiseSpeed(),
        new BatchSizes(),
        new StartUp(),
        new Memory(),
        new ModelShare("gaussian", "{name: gaussian, sigma: 0.25, n: 1000}"),
    ];
}

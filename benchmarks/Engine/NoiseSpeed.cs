using Certify.Core.Contract;
using Certify.Engine.Models.Torch;
using Certify.Engine.Noise;
using TorchSharp;

namespace Certify.Benchmarks.Engine;

internal sealed class NoiseSpeed() : Benchmark("noise", "Gaussian noise on one core, against libtorch's.")
{
    private const int Length = 3 * 32 * 32;
    private const int Batch = 32;

    public override Task RunAsync(Bench bench)
    {
        var (image, noisy, sample) = (new float[Length], new float[Length], 0L);
        var own = Length * Speed.Of(bench.Window / 4, () => GaussianNoise.Add(default, sample++, 0.25f, image, noisy));

        LibTorch.Start(Device.Cpu);
        using var tensor = torch.empty(Batch, Length);
        var theirs = Batch * Length * Speed.Of(bench.Window / 4, () => tensor.normal_());
        Report("certify, added to the image", $"{1e9 / own:0.00} ns a value");
        Report("libtorch, the noise alone", $"{1e9 / theirs:0.00} ns a value");
        return Task.CompletedTask;
    }
}

using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Attacks;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Crown;
using Certify.Methods.Shared.Inspection;

namespace Certify.Benchmarks.Crown;

/// <summary>All that a worker does for an image, without the attack, in processor time. Loading and compiling are left out.</summary>
internal sealed class BoundTime() : Benchmark("crown", "Processor time of each bound on VNN-COMP's resnet_2b, at 2/255.")
{
    private const int Images = 30;

    public override Task RunAsync(Bench bench)
    {
        var model = new ModelOptions
        {
            Path = Shared("models/resnet_2b.onnx"),
            Mean = [0.4914, 0.4822, 0.4465],
            Std = [0.2471, 0.2435, 0.2616],
        };
        var data = new DataOptions { Path = Shared("cifar10/test_batch.bin") };
        foreach (var bound in Enum.GetValues<BoundKind>())
        {
            var options = new CrownOptions { Epsilon = 2.0 / 255, Norm = Norm.LInfinity, Bound = bound, AttackSteps = 0 };
            var point = new Settings<CrownOptions> { Model = model, Data = data, Method = options };
            var (_, facts) = new CrownMethod().Inspect([point], new LocalWorkspace(), new Findings());
            using var evaluator = new CrownEvaluator(point, facts, new LocalWorkspace());
            evaluator.Evaluate(Images, 0);
            var before = Environment.CpuUsage.TotalTime;
            var certified = Enumerable.Range(0, Images)
                .Count(item => CrownCertifier.Judge(evaluator.Identify(item)[0], evaluator.Evaluate(item, 0).Evidence).Certified);
            var seconds = (Environment.CpuUsage.TotalTime - before).TotalSeconds / Images;
            Report($"{OptionSchema.NameOf(bound)}: {certified} of {Images} certified", $"{seconds:0.000} processor seconds an image");
        }

        return Task.CompletedTask;
    }

    private static InputPath Shared(string name) => Bench.InRepository($"../shared/data/{name}") is var path && File.Exists(path)
        ? new InputPath(path)
        : throw new BenchmarkException($"This needs {path}.");
}

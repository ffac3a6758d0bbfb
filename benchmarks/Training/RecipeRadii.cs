using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Engine.Networks;
using Certify.Engine.Training;
using Certify.Methods;

namespace Certify.Benchmarks.Training;

/// <summary>Trains the small CNN on one thread with one recipe, and certifies it. It needs Debian's dataset-fashion-mnist.</summary>
/// <param name="recipe">The recipe's name and any options but sigma.</param>
internal sealed class RecipeRadii(string name, string recipe)
    : Benchmark($"recipes/{name}", $"The average certified radius on Fashion-MNIST after a short training with {recipe}.")
{
    private const double Sigma = 0.5;

    public override async Task RunAsync(Bench bench)
    {
        var model = bench.Scratch("model.safetensors");
        var seconds = Train(bench, model);
        var sweep = bench.Write("sweep.yaml", $$"""
            model: '{{model}}'
            data: '{{Bench.InRepository("examples/data/fashion-mnist")}}'
            method: {name: gaussian, sigma: {{Sigma}}, n: 1000, radii: [0, 0.5, 1]}
            """);
        var folder = bench.Scratch("run");
        await Bench.RunAsync(bench.Certify, ["run", sweep, "--out", folder, "--workers", "1"]);

        var metrics = ResultFolder.Open(folder, BuiltInMethods.Catalog).Summarize().Points[0].Metrics;
        Report("average certified radius", $"{(double)metrics["average_certified_radius"]!:0.000}");
        foreach (var entry in metrics["certified_accuracy"]!.AsArray())
        {
            Report($"certified accuracy at radius {entry!["radius"]}", $"{100 * (double)entry["accuracy"]!:0.0}%");
        }

        Report("processor seconds of training", $"{seconds:0}");
    }

    private double Train(Bench bench, string model)
    {
        var file = bench.Write("train.yaml", $$"""
            data: {path: /usr/share/datasets/fashion-mnist, max: 8000}
            architecture: cnn
            recipe: {name: {{recipe}}, sigma: {{Sigma}}}
            batch: 64
            epochs: 3
            validation: 0
            """);
        var workspace = new LocalWorkspace { Threads = 1 };
        var before = Environment.CpuUsage.TotalTime;
        using var output = new TrainingOutput(model, force: false);
        new TrainingRun(TrainingFile.Read(file, [], BuiltInTraining.Catalog, workspace.Files), workspace, new Quiet()).Run(output);
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }

    private sealed class Quiet : ITrainingObserver
    {
        public void Warn(string message) => Console.Error.WriteLine(message);

        public void Started(TrainingContext context, TrainingPosition from)
        {
        }

        public void Stepped(TrainingPosition position, long inputs)
        {
        }

        public void EpochEnded(TrainingRecord record)
        {
        }
    }
}

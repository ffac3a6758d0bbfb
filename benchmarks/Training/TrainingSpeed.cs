using System.Diagnostics;
using Certify.Benchmarks.Peers;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Networks;
using Certify.Engine.Training;
using Certify.Methods;

namespace Certify.Benchmarks.Training;

/// <summary>The whole of a training after its warm-up, with its loading and checkpoints, against the same loop in PyTorch.</summary>
internal sealed class TrainingSpeed(string architecture, Shape shape, int batch)
    : Benchmark($"train/{architecture}", "Images a second of training under Gaussian noise on all cores, against a PyTorch loop.")
{
    public override async Task RunAsync(Bench bench)
    {
        var speeds = new Rounds();
        for (var round = 0; round < bench.Rounds; round++)
        {
            speeds.Add("loop", double.Parse(await Python.RunAsync("train.py", architecture, $"{batch}", $"{bench.Window.TotalSeconds}")));
            speeds.Add("certify", Train(bench));
        }

        Report($"PyTorch loop, allocator tuned (batch {batch})", $"{speeds.Median("loop"),9:N0}");
        Report("certify train", $"{speeds.Median("certify"),9:N0}   {speeds.Ratio("certify", "loop")}");
    }

    private double Train(Bench bench)
    {
        using var timer = new Timer(bench.Window);
        var workspace = new LocalWorkspace
        {
            Threads = Environment.ProcessorCount,
            Cancellation = timer.Done,
        };
        var file = bench.Write("train.yaml", $"""
            data: '{bench.Images(shape, 4096)}'
            architecture: {architecture}
            recipe: gaussian
            batch: {batch}
            validation: 0
            schedule: constant
            epochs: 100000
            """);
        using var output = new TrainingOutput(bench.Scratch("model"), force: false);
        try
        {
            new TrainingRun(TrainingFile.Read(file, [], BuiltInTraining.Catalog, workspace.Files), workspace, timer).Run(output);
            throw new BenchmarkException("The training ended before it was measured.");
        }
        catch (OperationCanceledException)
        {
            return timer.Rate;
        }
    }

    /// <summary>Lets half a window pass, times the next whole one, and then stops the training.</summary>
    private sealed class Timer(TimeSpan window) : ITrainingObserver, IDisposable
    {
        private readonly CancellationTokenSource _done = new();
        private readonly Stopwatch _clock = new();
        private long? _inputs;

        public CancellationToken Done => _done.Token;

        public double Rate { get; private set; }

        public void Started(TrainingContext context, TrainingPosition from) => _clock.Start();

        public void Stepped(TrainingPosition position, long inputs)
        {
            _inputs += inputs;
            if (_inputs is null && _clock.Elapsed >= window / 2)
            {
                _inputs = 0;
                _clock.Restart();
            }
            else if (_inputs is { } counted && _clock.Elapsed >= window)
            {
                Rate = counted / _clock.Elapsed.TotalSeconds;
                _done.Cancel();
            }
        }

        public void Warn(string message) => Console.Error.WriteLine(message);

        public void EpochEnded(TrainingRecord record)
        {
        }

        public void Dispose() => _done.Dispose();
    }
}

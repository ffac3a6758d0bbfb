using System.Diagnostics;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Devices;
using Certify.Engine.Models.Segmentation;
using Certify.Engine.Noise;
using Certify.Silo;

namespace Certify.Client.Doctor;

/// <summary>Checks every back end of a device against ONNX Runtime on the CPU, and times it under Gaussian noise.</summary>
/// <param name="window">The length of one timing.</param>
internal sealed class ThoroughChecks(Device device, TimeSpan window, CancellationToken cancellation)
{
    private const string Fix = "Please report this, with all of this text.";
    private const int ComparedInputs = 8;

    // TF32 and float16 keep 11 bits of each factor.
    private const double ReducedTolerance = 0.02;

    // The large network takes about 5,000 times the arithmetic of the small one, and is left out on a device slower than this.
    private const double LeastSpeedForLargeNetwork = 5000;

    /// <summary>A batch that takes this long hides the cost of a call, so a slow device is given no larger one.</summary>
    private static readonly TimeSpan s_longEnoughBatch = TimeSpan.FromSeconds(0.1);

    private static readonly Trial s_small = new(new Shape(3, 32, 32), [8, 16], Depth: 2);
    private static readonly Trial s_large = new(new Shape(3, 224, 224), [32, 64, 128, 256, 512], Depth: 4);

    private double _speed;

    public IEnumerable<MachineCheck> All()
    {
        var fast = true;
        foreach (var trial in new[] { s_small, s_large }.TakeWhile(_ => fast))
        {
            using var file = new ModelCopy(TrialNetwork.Classifier(trial.Shape, trial.Widths, trial.Depth, classes: 10));
            using var reference = ModelLoader.Load(DeviceTest.Options, null, new LocalWorkspace { Files = file });
            var expected = DeviceTest.Answers(reference, trial.Shape, ComparedInputs);
            foreach (var options in Backends())
            {
                cancellation.ThrowIfCancellationRequested();
                var name = $"{OptionSchema.NameOf(options.Runtime!.Value)} {OptionSchema.NameOf(options.Precision!.Value)}";
                var check = MachineCheck.Try(name, () => Check(options, file, trial.Shape, expected), Fix);
                yield return check.Detail.Contains("requires f16", StringComparison.Ordinal)
                    ? new MachineCheck(name, CheckStatus.Absent, "this GPU has no float16")
                    : check;
            }

            fast = _speed >= LeastSpeedForLargeNetwork && device.Kind != DeviceKind.Cpu;
        }

        if (device.Kind != DeviceKind.Cpu)
        {
            yield return MachineCheck.Try("arg max", CheckTopClasses, Fix);
        }
    }

    private static int SettleBatch(LoadedModel model, Shape shape, int usual)
    {
        for (var batch = 1; batch < usual; batch *= 2)
        {
            // The first run of a size also chooses and compiles kernels.
            DeviceTest.Answers(model, shape, batch);
            var clock = Stopwatch.StartNew();
            model.Run();
            if (clock.Elapsed > s_longEnoughBatch)
            {
                return batch;
            }
        }

        return usual;
    }

    private IEnumerable<ModelOptions> Backends()
    {
        var onCuda = device.Kind == DeviceKind.Cuda;
        static ModelOptions With(ModelRuntime runtime, Precision precision) =>
            DeviceTest.Options with { Runtime = runtime, Precision = precision };
        if (!onCuda || CudaBuild.HasOnnxProvider)
        {
            yield return With(ModelRuntime.Onnxruntime, Precision.Float32);
            yield return With(ModelRuntime.Onnxruntime, Precision.Float16);
        }

        if (onCuda && CudaBuild.HasOnnxProvider)
        {
            yield return With(ModelRuntime.Onnxruntime, Precision.Tf32);
        }

        if (device.Kind != DeviceKind.Gpu)
        {
            yield return With(ModelRuntime.Libtorch, Precision.Float32);
            yield return onCuda ? With(ModelRuntime.Libtorch, Precision.Float16) : With(ModelRuntime.Lanes, Precision.Float32);
        }
    }

    private LoadedModel Load(ModelOptions options, ModelCopy file) =>
        ModelLoader.Load(options, null, new LocalWorkspace { Device = device, Files = file, Cancellation = cancellation });

    private string Check(ModelOptions options, ModelCopy file, Shape shape, float[] expected)
    {
        using var model = Load(options, file);
        var answers = DeviceTest.Answers(model, shape, ComparedInputs);
        var error = DeviceTest.Error(answers, expected);
        var tolerance = options.Precision == Precision.Float32 ? DeviceTest.Float32Tolerance : ReducedTolerance;
        if (error > tolerance)
        {
            throw new InvalidDataException($"On inputs of {shape}, it is off by {error:0.#e0} of the largest score.");
        }

        var repeats = answers.SequenceEqual(DeviceTest.Answers(model, shape, ComparedInputs));
        var onCpu = model.OperatorsOnCpu is [_, ..] operators ? $", runs {string.Join(", ", operators)} on the CPU" : "";
        var speed = Time(options, file, shape, SettleBatch(model, shape, BatchSize.Settle(null, shape, device.Kind)));
        return $"{shape}: within {error:0.#e0} of the CPU, {(repeats ? "repeats exactly" : "does not repeat exactly")}{onCpu}; {speed}";
    }

    /// <summary>Feeds the device as the workers of a sweep do.</summary>
    private string Time(ModelOptions options, ModelCopy file, Shape shape, int batch)
    {
        var workers = device.Kind == DeviceKind.Cpu ? Environment.ProcessorCount : WorkerLayouts.WorkersPerGpu(gpus: 1);
        var queue = DeviceQueue.Of(device);
        using (var warm = Load(options, file))
        {
            DeviceTest.Answers(warm, shape, batch);
        }

        var busyBefore = queue?.Busy;
        var clock = Stopwatch.StartNew();
        long Feed(int worker)
        {
            using var model = Load(options, file);
            var image = new float[shape.Length];
            var key = new NoiseKey(0, worker, 0);
            var passes = 0;
            for (; clock.Elapsed < window; passes += batch)
            {
                var inputs = model.Input(batch, shape);
                for (var row = 0; row < batch; row++)
                {
                    GaussianNoise.Add(key, passes + row, 0.25f, image, inputs.Slice(row * shape.Length, shape.Length));
                }

                model.Run();
            }

            return passes;
        }

        var feeding = Enumerable.Range(0, workers).Select(worker =>
            Task.Factory.StartNew(() => Feed(worker), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)).ToList();
        var speed = Task.WhenAll(feeding).GetAwaiter().GetResult().Sum() / clock.Elapsed.TotalSeconds;
        _speed = Math.Max(_speed, speed);
        var busy = queue is null ? "" : $", {(queue.Busy - busyBefore) / clock.Elapsed:0%} busy";
        return $"{speed:N0} passes a second{busy}, with {workers} workers and batches of {batch}";
    }

    private string CheckTopClasses()
    {
        const int Classes = 19;

        // A near tie may fall either way.
        const double MostDiffering = 0.001;
        var shape = new Shape(3, 64, 128);
        using var file = new ModelCopy(TrialNetwork.Segmenter(shape, Classes));
        ushort[] Segment(Device where)
        {
            var workspace = new LocalWorkspace { Device = where, Files = file };
            using var model = ModelLoader.Load(DeviceTest.Options with { Segments = true }, null, workspace);
            var segmenter = new Segmenter(model, new InferenceOptions(), Classes, ScoreKind.Logits);
            DeviceTest.Fill(segmenter.Input(1, shape));
            return segmenter.Run().ToArray();
        }

        var queue = DeviceQueue.Of(device)!;
        var before = queue.ReturnedBytes;
        var differing = Segment(device).Zip(Segment(Device.Cpu)).Count(pixel => pixel.First != pixel.Second);
        var found = $"{differing} of {shape.Pixels:N0} pixels differ from the CPU's";
        return differing <= MostDiffering * shape.Pixels
            ? $"{found}; {(double)(queue.ReturnedBytes - before) / shape.Pixels:0.#} bytes a pixel come back"
            : throw new InvalidDataException($"{found}.");
    }

    private sealed record Trial(Shape Shape, int[] Widths, int Depth);
}

#nullable enable
using System.Collections.Concurrent;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Models.Devices;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Tests.Devices;

/// <summary>One simulated GPU. Unless told otherwise, it computes on the CPU what a real one would.</summary>
internal sealed class SimulatedGpu(int index)
{
    public Device Device { get; } = new(DeviceKind.Gpu, index);

    /// <summary>Called as each batch arrives, with its dimensions. It may wait, or throw.</summary>
    public Action<long[]> OnBatch { get; set; } = _ => { };

    /// <summary>Also called where a batch is to give its top classes, and not its scores.</summary>
    public Action<long[]> OnTopClasses { get; set; } = _ => { };

    /// <summary>Gives a batch's ten scores an input, in place of the model.</summary>
    public Func<Memory<float>, long[], float[]>? Answer { get; set; }
}

/// <summary>Stands for <c>--device gpu</c> in this process, behind the product's own batching, feeding and tests of devices.</summary>
internal sealed class SimulatedGpus : Accelerator
{
    private static readonly SimulatedGpus s_instance = new();

    private readonly ConcurrentDictionary<int, SimulatedGpu> _gpus = new();
    private int _count;

    public static SimulatedGpu Add()
    {
        Replace(DeviceKind.Gpu, s_instance);
        var index = Interlocked.Increment(ref s_instance._count) - 1;
        return s_instance._gpus[index] = new SimulatedGpu(index);
    }

    public override int Count() => Volatile.Read(ref _count);

    public override string Model(int index) => "Simulated GPU";

    public override void Attach(SessionOptions options, int index, Precision precision)
    {
        // A session with no provider of its own runs on the CPU.
    }

    public override IBackend Adopt(IBackend backend, int index) => new Backend(backend, _gpus[index]);

    private sealed class Backend(IBackend model, SimulatedGpu gpu) : IBackend
    {
        public IReadOnlyList<long>? InputDimensions => model.InputDimensions;

        public Precision Precision => model.Precision;

        public ModelRuntime Runtime => model.Runtime;

        public BackendOutput Run(Memory<float> input, long[] dimensions)
        {
            gpu.OnBatch(dimensions);
            return gpu.Answer is { } answer
                ? new BackendOutput(answer(input, dimensions), [dimensions[0], 10], Stream.Null)
                : model.Run(input, dimensions);
        }

        public bool FindsTopClasses(int axis) => model.FindsTopClasses(axis);

        public BackendOutput RunTopClasses(Memory<float> input, long[] dimensions, int axis)
        {
            gpu.OnBatch(dimensions);
            gpu.OnTopClasses(dimensions);
            return model.RunTopClasses(input, dimensions, axis);
        }

        public void Dispose() => model.Dispose();
    }
}

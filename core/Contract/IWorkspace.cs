using Certify.Core.Options;

namespace Certify.Core.Contract;

internal enum DeviceKind
{
    Cpu,
    Cuda,

    /// <summary>Any maker's GPU, through WebGPU.</summary>
    Gpu,
}

internal readonly record struct Device(DeviceKind Kind, int Index = 0)
{
    public const string Choices = "cpu|cuda[:i]|gpu";

    public static Device Cpu => default;

    /// <summary>Reads <c>cpu</c>, <c>cuda</c>, <c>cuda:i</c> or <c>gpu</c>.</summary>
    public static Device Parse(string text) => text.Trim().ToLowerInvariant().Split(':') switch
    {
        ["cpu"] => Cpu,
        ["cuda"] => new Device(DeviceKind.Cuda),
        ["cuda", var number] when int.TryParse(number, out var index) && index >= 0 => new Device(DeviceKind.Cuda, index),
        ["gpu"] or ["gpu", "0"] => new Device(DeviceKind.Gpu),
        _ => throw new InputException($"--device {text} is not a device. Use cpu, cuda, cuda:0 or gpu."),
    };

    public override string ToString() => (Kind, Index) switch
    {
        (DeviceKind.Cpu, _) => "cpu",
        (DeviceKind.Gpu, 0) => "gpu",
        _ => $"{OptionSchema.NameOf(Kind)}:{Index}",
    };
}

/// <summary>What a method may use of the machine. A workspace belongs to one worker slot, and one thread uses it at a time.</summary>
internal interface IWorkspace
{
    Device Device { get; }

    /// <summary>The cores that this slot has to itself. Results must not depend on it.</summary>
    int Threads { get; }

    IInputFiles Files { get; }

    /// <summary>Signalled when the work in hand is no longer wanted. Long loops check it between batches.</summary>
    CancellationToken Cancellation { get; }

    /// <summary>Records inputs that went through a model, for throughput and for the count of repeated and discarded passes.</summary>
    void CountPasses(long passes);
}

/// <summary>The one way to a sweep's files, so that a silo can confine a sweep to its data roots.</summary>
internal interface IInputFiles
{
    /// <summary>The local path of an input, which need not exist.</summary>
    /// <exception cref="InputException">This machine may not read it, or has no such data root.</exception>
    string Resolve(InputPath path);

    /// <summary>
    /// Returns a local path found by way of a resolved one (a sibling, a folder entry, a table's row). Call it before opening.
    /// </summary>
    /// <exception cref="InputException">The path, with links followed, leaves what this machine may read.</exception>
    string Allow(string localPath);
}

using Certify.Engine.Onnx;

namespace Certify.Engine.Models;

/// <summary>A runtime with one model loaded. A call computes on the calling thread alone, and several threads may call at once.</summary>
internal interface IBackend : IDisposable
{
    /// <summary>The input's dimensions where the file states them, with −1 for a free one.</summary>
    IReadOnlyList<long>? InputDimensions { get; }

    Precision Precision { get; }

    ModelRuntime Runtime => ModelRuntime.Libtorch;

    /// <summary>What ONNX Runtime computes on the CPU, with the chosen output alone; null for any other runtime or device.</summary>
    OnnxGraph? Graph => null;

    /// <summary>Whether the model's answer comes from a solver.</summary>
    bool IsEquilibrium => false;

    /// <summary>The operators that fall back to the CPU, since the model's GPU has no kernel for them.</summary>
    IReadOnlyList<string> OperatorsOnCpu => [];

    /// <exception cref="BackendException">The model failed on this input.</exception>
    BackendOutput Run(Memory<float> input, long[] dimensions);

    /// <summary>Whether <see cref="RunTopClasses"/> works for maps that have their classes on this axis.</summary>
    bool FindsTopClasses(int axis) => false;

    /// <summary>Like <see cref="Run"/>, with each pixel's top class in place of its scores, or NaN if one of them is not finite.</summary>
    BackendOutput RunTopClasses(Memory<float> input, long[] dimensions, int axis) => throw new NotSupportedException();
}

/// <summary>The chosen output in the runtime's own memory, valid until it is disposed.</summary>
internal readonly ref struct BackendOutput(ReadOnlySpan<float> values, long[] dimensions, IDisposable owner)
{
    public ReadOnlySpan<float> Values { get; } = values;

    public long[] Dimensions { get; } = dimensions;

    /// <summary>For top classes, the number of scores that each was chosen from.</summary>
    public long Classes { get; init; }

    public void Dispose() => owner.Dispose();
}

/// <summary>A runtime's own error, cut down to the line that states the cause.</summary>
internal sealed class BackendException(string message, Exception cause) : Exception(message, cause);

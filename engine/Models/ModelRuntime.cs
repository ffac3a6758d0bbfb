namespace Certify.Engine.Models;

/// <summary>What computes a model's forward passes. Each rounds in its own way, so a sweep keeps the one that it began with.</summary>
internal enum ModelRuntime
{
    /// <summary>ONNX Runtime for what it can run, and libtorch for the rest.</summary>
    Standard,
    Onnxruntime,
    Libtorch,

    /// <summary>This project's own, for convolutional networks on the CPU: see <see cref="LaneBackend"/>.</summary>
    Lanes,
}

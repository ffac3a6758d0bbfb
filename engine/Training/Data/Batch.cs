using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>
/// N×C×H×W inputs and their truths, on the training device. A task may derive from it to carry more, such as a graph's edges.
/// </summary>
internal record Batch(Tensor Inputs, Tensor Targets)
{
    public long Count => Inputs.shape[0];

    /// <summary>Each input and its truth several times in a row, as for several draws of noise.</summary>
    public Batch Repeat(int times) =>
        times == 1 ? this : this with { Inputs = Inputs.repeat_interleave(times, 0), Targets = Targets.repeat_interleave(times, 0) };
}

/// <summary>Values that the loading thread has gathered. The training thread calls it once, to make tensors in its own scope.</summary>
internal delegate T Pending<out T>(Device device);

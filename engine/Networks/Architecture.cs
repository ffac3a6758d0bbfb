using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// The options record of a built-in network, listed in <see cref="BuiltInArchitectures"/>. Model files store these options and name
/// their tensors after the layers, so the same options must build the same layers, under the same names, in every release.
/// </summary>
internal abstract record Architecture
{
    /// <summary>The most weights in one dense layer: 1 GiB of them.</summary>
    public const long MaxDenseWeights = 1L << 28;

    /// <summary>The <see cref="Task"/> of networks that label each pixel or point.</summary>
    public const string SegmentationTask = "segmentation";

    /// <summary>The training task that the network is made for, where that is not classification.</summary>
    public virtual string? Task => null;

    /// <summary>Whether inputs are standardised by channel, with the training data's mean and deviation, ahead of the layers.</summary>
    public virtual bool Normalises => true;

    /// <summary>Whether the network takes any height and width, and not only those that it was trained on.</summary>
    public virtual bool AnySize => false;

    /// <summary>
    /// Makes the layers with fresh weights. Those that <see cref="Onnx.OnnxExport"/> knows are certified on ONNX Runtime.
    /// </summary>
    /// <param name="outputs">Classes, labels or target values.</param>
    /// <exception cref="Core.InputException">The options do not suit this input.</exception>
    public abstract nn.Module<Tensor, Tensor> Build(Shape input, int outputs);

    /// <summary>A dense layer within <see cref="MaxDenseWeights"/>.</summary>
    protected static TorchSharp.Modules.Linear Dense(long inputs, long outputs) =>
        inputs * outputs <= MaxDenseWeights
            ? nn.Linear(inputs, outputs)
            : throw new Core.InputException(
                $"architecture needs a dense layer of {inputs:N0} × {outputs:N0} weights, and the limit is {MaxDenseWeights:N0}. "
                + "Use fewer hidden units, or smaller inputs with data.resize.");
}

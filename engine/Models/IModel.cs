using Certify.Engine.Equilibria;
using static TorchSharp.torch;

namespace Certify.Engine.Models;

/// <summary>A model's answer for a batch, as finite float32 values. It is valid until the model runs again.</summary>
/// <param name="Dimensions">Of one input's output: [classes] for a classifier, [classes, height, width] for maps.</param>
internal readonly record struct ModelOutput(ReadOnlyMemory<float> Values, int Count, int[] Dimensions)
{
    /// <summary>Whether the values are each pixel's top class, and not its scores.</summary>
    public bool IsTopClasses { get; init; }

    public int Length => Values.Length / Count;

    public ReadOnlySpan<float> this[int row] => Values.Span.Slice(row * Length, Length);
}

/// <summary>
/// A loaded model in evaluation mode, behind its denoiser, normalisation and layout. It takes pixels as methods see them:
/// channels first, in [0, 1] plus any noise. One thread uses an instance at a time.
/// </summary>
internal interface IModel : IDisposable
{
    /// <summary>The reused buffer for the next batch, to be filled whole. <see cref="Run"/> may overwrite it.</summary>
    Span<float> Input(int count, Shape shape);

    /// <summary>Runs the batch of the last <see cref="Input"/>, and counts its passes in the workspace.</summary>
    /// <exception cref="Core.ItemFailedException">An output is NaN or infinite.</exception>
    ModelOutput Run();

    /// <summary>Like <see cref="Run"/>, for a caller that needs only each pixel's top class. A GPU returns no more, where it can.</summary>
    ModelOutput RunForTopClasses(int classes) => Run();

    /// <summary>Makes a GPU get batches of this size alone, with short ones padded. It plans its kernels again for each new size.</summary>
    void PadTo(int batch)
    {
    }
}

/// <summary>A model in libtorch, which gradients flow through.</summary>
internal interface IDifferentiableModel : IModel
{
    /// <summary>The model's own module, without its denoiser, for training. The model owns it.</summary>
    nn.Module Module { get; }

    /// <summary>The parts of an equilibrium model; null for any other.</summary>
    Equilibrium? Equilibrium => null;

    /// <summary>Tells what inspection found the outputs to be. A model that is not told, such as a twin, tries a fixed input.</summary>
    void Expect(ScoreKind scores)
    {
    }

    /// <summary>Logits for N×C×H×W pixels on the workspace's device. It counts its passes in the workspace.</summary>
    Tensor Forward(Tensor pixels);
}

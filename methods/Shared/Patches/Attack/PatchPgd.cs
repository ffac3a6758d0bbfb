using Certify.Engine;
using Certify.Engine.Attacks;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Patches.Attack;

/// <summary>Signed gradient ascent on the content of patches at fixed places, from a random start. The content stays in [0, 1].</summary>
/// <param name="StepSize">How far a pixel moves in a step.</param>
internal sealed record PatchPgd(int Steps, double StepSize)
{
    /// <inheritdoc cref="Pgd.Decay"/>
    public bool Decay { get; init; }

    /// <inheritdoc cref="Pgd.Momentum"/>
    public double Momentum { get; init; }

    /// <summary>The patched image after the last step. Outside the patches it is the input, bit for bit.</summary>
    /// <param name="loss">What to raise, from the patched 1×C×H×W image. It is called once a step.</param>
    public float[] Ascend(
        Sample input, IReadOnlyList<Region> patches, Random random, Core.Contract.IWorkspace workspace, Func<Tensor, Tensor> loss)
    {
        using var scope = NewDisposeScope();
        var inside = new float[input.Shape.Length];
        foreach (var patch in patches)
        {
            patch.Fill(inside, input.Shape, 1);
        }

        var start = input with { Values = [.. input.Values.Select((value, i) => inside[i] > 0 ? random.NextSingle() : value)] };
        var attack = new Pgd(Norm.LInfinity, Steps)
        {
            StepSize = StepSize,
            Decay = Decay,
            Momentum = Momentum,
            Mask = AsBatch(input with { Values = inside }, workspace),
            Cancellation = workspace.Cancellation,
        };
        return [.. attack.Ascend(AsBatch(start, workspace), radius: 1, loss).cpu().data<float>()];
    }

    /// <summary>A 1×C×H×W tensor on the workspace's device.</summary>
    public static Tensor AsBatch(Sample image, Core.Contract.IWorkspace workspace) =>
        tensor(image.Values, [1, image.Shape.Channels, image.Shape.Height, image.Shape.Width], device: device(workspace.Device.ToString()));
}

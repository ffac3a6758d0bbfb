using Certify.Core;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Segmentation;

/// <summary>What <see cref="ScoreMaps"/> and <see cref="Bilinear"/> do, as tensor operations that gradients flow through.</summary>
internal static class DenseLogits
{
    /// <summary>A segmenter's answer for N×C×H×W inputs, as N×classes×H×W.</summary>
    /// <exception cref="InputException">The answer is no map.</exception>
    public static Tensor Of(Tensor answer, Tensor inputs, bool alignCorners = false)
    {
        var input = new Shape((int)inputs.shape[1], (int)inputs.shape[2], (int)inputs.shape[3]);
        var (shape, classesLast) = ScoreMaps.Form([.. answer.shape.Skip(1).Select(length => (int)length)], input)
            ?? throw new InputException(
                $"The model returns {string.Join('×', answer.shape)} values, but segmentation needs N×classes×height×width.");
        var maps = (classesLast ? answer.transpose(1, 2) : answer).reshape(-1, shape.Channels, shape.Height, shape.Width);
        return Resized(shape.Channels == 1 ? cat([zeros_like(maps), maps], 1) : maps, input, alignCorners);
    }

    public static Tensor Resized(Tensor maps, Shape size, bool alignCorners) => (maps.shape[2], maps.shape[3]) == (size.Height, size.Width)
        ? maps
        : nn.functional.interpolate(maps, [size.Height, size.Width], mode: InterpolationMode.Bilinear, align_corners: alignCorners);
}

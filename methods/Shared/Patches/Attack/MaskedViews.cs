using static TorchSharp.torch;

namespace Certify.Methods.Shared.Patches.Attack;

/// <summary>What attacks on double masking share. A patch must fool the model under most single masks, or the majority is right.</summary>
internal static class MaskedViews
{
    /// <summary>The masks in a step of the search.</summary>
    public const int Draws = 4;

    /// <summary>A batch of the image under a few random masks, which gradients flow through.</summary>
    public static Tensor Draw(this MaskSet masks, Tensor image, Random random)
    {
        var plane = masks.Shape with { Channels = 1 };
        var hidden = new float[Draws * plane.Length];
        for (var draw = 0; draw < Draws; draw++)
        {
            foreach (var region in masks.Hidden(random.Next(masks.Pairs.Masks)))
            {
                region.Fill(hidden.AsSpan(draw * plane.Length), plane, 1);
            }
        }

        var inside = tensor(hidden, [Draws, 1, plane.Height, plane.Width], device: image.device).gt(0);
        return image.expand(Draws, -1, -1, -1).masked_fill(inside, masks.Fill);
    }

    /// <summary>Patches at random places that a mask hides.</summary>
    public static Region[] Under(this MaskSet masks, int mask, Random random) =>
        [.. masks.Hidden(mask).Select(region => region.Place(masks.Patch, random))];
}

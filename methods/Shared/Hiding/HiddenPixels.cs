using Certify.Core.Options;
using Certify.Engine;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Hiding;

/// <summary>What the model receives of an image with hidden pixels.</summary>
internal enum PixelEncoding
{
    /// <summary>The image, with the fill value where it is hidden.</summary>
    Fill,

    /// <summary>The channels x and then 1 − x, all of them the fill value where hidden (Levine and Feizi, 2020).</summary>
    Complement,

    /// <summary>The filled image and one more channel, which is 1 where hidden.</summary>
    Indicator,
}

/// <summary>Shows a model some pixels of an image, with all their channels. No other pixel is read.</summary>
internal readonly record struct HiddenPixels(double Fill, PixelEncoding Encoding)
{
    public static void CheckFill(double fill, Findings findings)
    {
        if (fill > 1)
        {
            findings.WarnIfPixels(
                "method.fill", $"method.fill = {fill} lies outside [0, 1], where pixels are. For grey levels, write {fill}/255.");
        }
    }

    /// <summary>For an encoding that was chosen by the model's channels: on grey images, two encodings have as many.</summary>
    public static void WarnOfGuess(PixelEncoding guess, Shape data, Findings findings)
    {
        if (guess == PixelEncoding.Complement && data.Channels == 1)
        {
            findings.Warn("method.encoding", "The model takes two channels, so it is given x and 1 − x. If the second marks hidden pixels, "
                + "set method.encoding: indicator; to confirm, set complement.");
        }
    }

    /// <summary>The model's input for an image of this shape.</summary>
    public Shape ShapeOf(Shape image) => Encoding switch
    {
        PixelEncoding.Complement => image with { Channels = 2 * image.Channels },
        PixelEncoding.Indicator => image with { Channels = image.Channels + 1 },
        _ => image,
    };

    /// <param name="kept">Indices into one channel.</param>
    /// <param name="destination">One input of the model, and no more.</param>
    public void Write(Sample image, ReadOnlySpan<int> kept, Span<float> destination)
    {
        var pixels = image.Shape.Pixels;
        var length = image.Shape.Length;
        destination[..length].Fill((float)Fill);
        destination[length..].Fill(Encoding == PixelEncoding.Indicator ? 1 : (float)Fill);
        foreach (var pixel in kept)
        {
            for (var at = pixel; at < length; at += pixels)
            {
                destination[at] = image.Values[at];
                if (Encoding == PixelEncoding.Complement)
                {
                    destination[length + at] = 1 - image.Values[at];
                }
            }

            if (Encoding == PixelEncoding.Indicator)
            {
                destination[length + pixel] = 0;
            }
        }
    }

    /// <summary>The same in libtorch, so that gradients reach the image.</summary>
    /// <param name="image">1×C×H×W.</param>
    /// <param name="hidden">N×1×H×W, and true where a pixel is hidden.</param>
    public Tensor Apply(Tensor image, Tensor hidden)
    {
        var copies = image.expand(hidden.shape[0], -1, -1, -1);
        var filled = copies.masked_fill(hidden, Fill);
        return Encoding switch
        {
            PixelEncoding.Complement => cat([filled, (1 - copies).masked_fill(hidden, Fill)], 1),
            PixelEncoding.Indicator => cat([filled, hidden.to(image.dtype)], 1),
            _ => filled,
        };
    }
}

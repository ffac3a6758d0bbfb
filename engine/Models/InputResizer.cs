using Certify.Core;
using Certify.Engine.Images;

namespace Certify.Engine.Models;

/// <summary>
/// A model's <c>resize</c>. It comes after any noise or mask, so it is part of the classifier, and certificates stay in the pixels of the
/// data. Channels that mark hidden pixels are resized like the others. One thread uses an instance at a time.
/// </summary>
internal sealed class InputResizer(ModelOptions options, string key)
{
    private readonly AlignedBuffer _resized = new();
    private PlaneResizer? _planes;

    /// <summary>Null where the model takes images of this shape as they are.</summary>
    /// <exception cref="InputException">The inputs are no images, or would become too large.</exception>
    public PlaneResizer? For(Shape shape)
    {
        if (_planes?.Source == shape)
        {
            return _planes;
        }

        if (Resizing.Of(key, options.Resize, options.Interpolation) is not { } resizing)
        {
            return null;
        }

        if (shape.Height == 1 || options.Layout is Layout.Ncp or Layout.Npc)
        {
            throw new InputException($"{key}.resize is for images, and the inputs are features or points ({shape}). Leave it out.");
        }

        var (height, width) = resizing.Target(shape);
        if ((double)shape.Channels * Math.Max(height, shape.Height) * width > ImageTransform.MaxValues)
        {
            throw new InputException(
                $"{key}.resize would make inputs of {shape.Channels}×{height}×{width}; the limit is {ImageTransform.MaxValues:N0} values.");
        }

        _planes = height == shape.Height && width == shape.Width
            ? null
            : new PlaneResizer(shape, (int)height, (int)width, resizing.Interpolation);
        return _planes;
    }

    /// <summary>The batch at the model's size, valid until the next call.</summary>
    public Memory<float> Apply(Memory<float> pixels, int count, Shape shape)
    {
        if (For(shape) is not { } planes)
        {
            return pixels;
        }

        if ((long)count * planes.Target.Length > BatchSize.MaxValues)
        {
            throw new InputException(
                $"{key}.resize makes inputs of {planes.Target}, and {count} of them are too many at once. "
                + $"Set batch to at most {BatchSize.MaxValues / planes.Target.Length}.");
        }

        var resized = _resized.Take(count * planes.Target.Length);
        planes.Apply(pixels.Span[..(count * shape.Length)], resized.Span);
        return resized;
    }
}

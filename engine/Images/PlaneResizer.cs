using System.Numerics.Tensors;

namespace Certify.Engine.Images;

/// <summary>
/// Resizes every channel of an image of floats, as torchvision's <c>Resize</c> does to a tensor: nothing is rounded or clipped.
/// One thread uses an instance at a time.
/// </summary>
internal sealed class PlaneResizer
{
    private readonly (int First, float[] Weights)[] _rows;
    private readonly (int First, float[] Weights)[] _columns;
    private readonly float[] _widened;

    public PlaneResizer(Shape source, int height, int width, Interpolation interpolation)
    {
        Source = source;
        Target = new Shape(source.Channels, height, width);
        Interpolation = interpolation;
        Down = new Resampler(source.Height, height, interpolation);
        Across = new Resampler(source.Width, width, interpolation);
        _rows = Down.SingleTaps();
        _columns = Across.SingleTaps();
        _widened = new float[checked(source.Height * width)];
    }

    public Shape Source { get; }

    public Shape Target { get; }

    public Interpolation Interpolation { get; }

    public Resampler Down { get; }

    public Resampler Across { get; }

    public Sample Apply(Sample image)
    {
        var resized = new Sample(Target, new float[Target.Length]);
        Apply(image.Values, resized.Values);
        return resized;
    }

    /// <summary>Resizes any number of whole images.</summary>
    public void Apply(ReadOnlySpan<float> images, Span<float> resized)
    {
        for (var plane = 0; plane < images.Length / Source.Pixels; plane++)
        {
            ResizeRows(images.Slice(plane * Source.Pixels, Source.Pixels));
            MixRows(resized.Slice(plane * Target.Pixels, Target.Pixels));
        }
    }

    private void ResizeRows(ReadOnlySpan<float> plane)
    {
        for (var y = 0; y < Source.Height; y++)
        {
            var row = plane.Slice(y * Source.Width, Source.Width);
            var widened = _widened.AsSpan(y * Target.Width, Target.Width);
            for (var x = 0; x < widened.Length; x++)
            {
                var (first, weights) = _columns[x];
                var sum = 0f;
                for (var tap = 0; tap < weights.Length; tap++)
                {
                    sum += weights[tap] * row[first + tap];
                }

                widened[x] = sum;
            }
        }
    }

    // When enlarging, this pass makes most of the values, and it works on whole rows at a time.
    private void MixRows(Span<float> plane)
    {
        var width = Target.Width;
        for (var y = 0; y < Target.Height; y++)
        {
            var (first, weights) = _rows[y];
            var row = plane.Slice(y * width, width);
            TensorPrimitives.Multiply(_widened.AsSpan(first * width, width), weights[0], row);
            for (var tap = 1; tap < weights.Length; tap++)
            {
                TensorPrimitives.MultiplyAdd(_widened.AsSpan((first + tap) * width, width), weights[tap], row, row);
            }
        }
    }
}

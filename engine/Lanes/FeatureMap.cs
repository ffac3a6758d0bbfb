using Certify.Engine.Lanes.Kernels;

namespace Certify.Engine.Lanes;

/// <summary>
/// A tensor between two layers. It lies row by row, then column by column, then channel by channel, inside a border of zeros that
/// stands for padding. Places and strides count vectors from the start of a pass's memory.
/// </summary>
internal sealed class FeatureMap(Shape shape)
{
    public Shape Shape => shape;

    /// <summary>The pixels of zeros on each side. Neighbouring rows share theirs.</summary>
    public int Border { get; set; }

    public int Start { get; set; }

    /// <summary>Room for what a product stores. Pixels a multiple of 1 KB apart would compete for a few sets of the cache.</summary>
    public int PixelStride { get; } = shape.Channels % 16 == 0 ? shape.Channels + 2 : WeightMatrix.Padded(shape.Channels);

    public int RowStride => (shape.Width + Border) * PixelStride;

    public long Length => (((shape.Height + (2L * Border)) * (shape.Width + Border)) + Border) * PixelStride;

    /// <summary>The place of a pixel's first channel. The pixel may lie in the border.</summary>
    public int Place(int row, int column) => Start + ((row + Border) * RowStride) + ((column + Border) * PixelStride);

    /// <summary>The place of a value, given its index in channels-first order.</summary>
    public int PlaceOf(int index) => Place(index % shape.Pixels / shape.Width, index % shape.Width) + (index / shape.Pixels);
}

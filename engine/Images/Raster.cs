using System.Runtime.InteropServices;

namespace Certify.Engine.Images;

internal enum PixelDepth
{
    Byte,
    UInt16,
    Single,
}

/// <summary>Pixels as they were stored, so that a large photograph is never held as floats.</summary>
/// <param name="Data">The values in this machine's byte order.</param>
internal sealed record Raster(Shape Shape, PixelDepth Depth, bool ChannelsLast, byte[] Data)
{
    /// <summary>The stored value of full intensity.</summary>
    public float White => Depth switch
    {
        PixelDepth.Byte => byte.MaxValue,
        PixelDepth.UInt16 => ushort.MaxValue,
        _ => 1,
    };

    /// <summary>One row of one channel, in stored units.</summary>
    public void ReadRow(int channel, int y, Span<float> row)
    {
        var (start, step) = ChannelsLast
            ? ((y * Shape.Width * Shape.Channels) + channel, Shape.Channels)
            : (((channel * Shape.Height) + y) * Shape.Width, 1);
        switch (Depth)
        {
            case PixelDepth.Byte:
                Gather<byte>(start, step, row);
                break;
            case PixelDepth.UInt16:
                Gather<ushort>(start, step, row);
                break;
            default:
                Gather<float>(start, step, row);
                break;
        }
    }

    private void Gather<T>(int start, int step, Span<float> row)
        where T : unmanaged, System.Numerics.INumberBase<T>
    {
        var values = MemoryMarshal.Cast<byte, T>(Data.AsSpan());
        for (var x = 0; x < row.Length; x++)
        {
            row[x] = float.CreateTruncating(values[start + (x * step)]);
        }
    }
}

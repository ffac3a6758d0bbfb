using Certify.Core;

namespace Certify.Engine.Images;

/// <summary>
/// What torchvision's <c>Grayscale</c>, <c>Resize</c>, <c>CenterCrop</c> and <c>ToTensor</c> do to a Pillow image, in that order.
/// An image and its mask of the same size go through the same geometry, so they stay aligned.
/// </summary>
/// <param name="Crop">The side of a square, or height and width. What overhangs the image is black.</param>
/// <param name="Channels">1 turns colour to grey, 3 grey to colour.</param>
internal sealed record ImageTransform(Resizing? Resize = null, IReadOnlyList<int>? Crop = null, int? Channels = null)
{
    /// <summary>The most values in one input after resizing and cropping: a colour image of 9,000 pixels a side fits.</summary>
    public const int MaxValues = 1 << 28;

    public bool KeepsSize => Resize is null && Crop is null;

    private Interpolation Interpolation => Resize?.Interpolation ?? Interpolation.Bilinear;

    /// <exception cref="ItemFailedException">The result would be too large.</exception>
    public Sample Apply(Raster raster)
    {
        var (rows, columns) = Axes(raster.Shape);
        var shape = Checked(Channels ?? raster.Shape.Channels, rows.Length, columns.Length);
        var values = new float[shape.Length];
        for (var channel = 0; channel < shape.Channels; channel++)
        {
            var plane = values.AsSpan(channel * shape.Pixels, shape.Pixels);
            if (KeepsSize)
            {
                for (var y = 0; y < shape.Height; y++)
                {
                    ReadRow(raster, channel, y, plane.Slice(y * shape.Width, shape.Width));
                }
            }
            else
            {
                Resample(raster, channel, rows, columns, plane);
            }
        }

        System.Numerics.Tensors.TensorPrimitives.Divide(values, raster.White, values);
        var enlarged = rows.Resized > rows.Source || columns.Resized > columns.Source;
        return new Sample(shape, values) { EnlargedFrom = enlarged ? raster.Shape : null };
    }

    /// <summary>Resizes by nearest neighbour, as Pillow does, and crops.</summary>
    /// <param name="outside">The value of what overhangs the mask.</param>
    public IndexMask Apply(IndexMask mask, int outside)
    {
        if (KeepsSize)
        {
            return mask;
        }

        var (rows, columns) = Axes(new Shape(1, mask.Height, mask.Width));
        var values = new int[Checked(1, rows.Length, columns.Length).Length];
        Array.Fill(values, outside);
        var (sourceRows, sourceColumns) = (rows.Nearest(), columns.Nearest());
        for (var y = 0; y < rows.Inside; y++)
        {
            for (var x = 0; x < columns.Inside; x++)
            {
                values[((rows.Pad + y) * columns.Length) + columns.Pad + x] = mask.Values[(sourceRows[y] * mask.Width) + sourceColumns[x]];
            }
        }

        return new IndexMask(rows.Length, columns.Length, values);
    }

    /// <summary>The same text for transforms that do the same.</summary>
    public override string ToString() =>
        $"resize {string.Join(',', Resize?.Size ?? [])} crop {Crop?[0]},{Crop?[^1]} channels {Channels}"
        + (Interpolation == Interpolation.Bilinear ? "" : $" {Interpolation}");

    private static Shape Checked(int channels, int height, int width) => (double)channels * height * width <= MaxValues
        ? new Shape(channels, height, width)
        : throw new ItemFailedException(
            $"The input would be {channels}×{height}×{width}; the limit is {MaxValues:N0} values. Set data.resize and data.crop.");

    // Pillow keeps whole grey levels after each pass, and clips them. Floats stay as they are, as in a tensor.
    private static float Store(double value, Raster raster) => (float)(raster.Depth switch
    {
        PixelDepth.Byte => Math.Clamp(Math.Floor(value + 0.5), 0, byte.MaxValue),
        PixelDepth.UInt16 => Math.Clamp(value, 0, ushort.MaxValue),
        _ => value,
    });

    private (Axis Rows, Axis Columns) Axes(Shape source)
    {
        var (height, width) = Resize?.Target(source) ?? (source.Height, source.Width);
        return Math.Max(height, width) <= MaxValues
            ? (new Axis(source.Height, (int)height, Crop?[0] ?? (int)height), new Axis(source.Width, (int)width, Crop?[^1] ?? (int)width))
            : throw new ItemFailedException($"Resizing would make the image {height}×{width}. Give data.resize as [height, width].");
    }

    private void Resample(Raster raster, int channel, Axis rows, Axis columns, Span<float> plane)
    {
        var down = new Resampler(rows.Source, rows.Resized, Interpolation, rows.Start, rows.Inside);
        var across = new Resampler(columns.Source, columns.Resized, Interpolation, columns.Start, columns.Inside);
        var row = new float[columns.Source];
        var narrowed = new float[Checked(1, down.End - down.Start, columns.Inside).Length];
        for (var y = down.Start; y < down.End; y++)
        {
            ReadRow(raster, channel, y, row);
            for (var x = 0; x < columns.Inside; x++)
            {
                narrowed[((y - down.Start) * columns.Inside) + x] = Store(across.At(x, row.AsSpan(across.Start), 1), raster);
            }
        }

        for (var y = 0; y < rows.Inside; y++)
        {
            for (var x = 0; x < columns.Inside; x++)
            {
                plane[((rows.Pad + y) * columns.Length) + columns.Pad + x] = Store(down.At(y, narrowed.AsSpan(x), columns.Inside), raster);
            }
        }
    }

    private void ReadRow(Raster raster, int channel, int y, Span<float> row)
    {
        if (Channels != 1 || raster.Shape.Channels < 3)
        {
            raster.ReadRow(Channels is not null && raster.Shape.Channels < 3 ? 0 : channel, y, row);
            return;
        }

        var (green, blue) = (new float[row.Length], new float[row.Length]);
        raster.ReadRow(0, y, row);
        raster.ReadRow(1, y, green);
        raster.ReadRow(2, y, blue);
        for (var x = 0; x < row.Length; x++)
        {
            // ITU-R 601 luma, in the sixteen-bit fractions that Pillow uses.
            row[x] = Store(((19595.0 * row[x]) + (38470.0 * green[x]) + (7471.0 * blue[x])) / 65536, raster);
        }
    }

    /// <summary>One axis: its length as stored, once resized, and once cropped about the centre.</summary>
    private readonly record struct Axis(int Source, int Resized, int Length)
    {
        // Halves round to even, as in Python.
        public int Start => (int)Math.Round(Math.Max(Resized - Length, 0) / 2.0);

        public int Pad => Math.Max(Length - Resized, 0) / 2;

        public int Inside => Math.Min(Length, Resized);

        // Pillow adds the step up pixel by pixel, and its rounding decides the ties.
        public int[] Nearest()
        {
            var step = (double)Source / Resized;
            var position = step / 2;
            var nearest = new int[Inside];
            for (var i = -Start; i < Inside; i++, position += step)
            {
                nearest[Math.Max(i, 0)] = Math.Min((int)position, Source - 1);
            }

            return nearest;
        }
    }
}

namespace Certify.Methods.BagCert;

/// <summary>On each axis, cell i of a score map reads <paramref name="Size"/> pixels from i·stride − offset on.</summary>
internal sealed record ReceptiveField(int Size, int Stride, int Offset)
{
    /// <summary>The field of the input itself, before any layer.</summary>
    public static ReceptiveField Pixel { get; } = new(1, 1, 0);

    /// <summary>The field after one more convolution or pooling layer with zero padding.</summary>
    public ReceptiveField Then(int kernel, int stride, int padding, int dilation) =>
        new(Size + ((kernel - 1) * dilation * Stride), Stride * stride, Offset + (padding * Stride));

    /// <summary>The pixels that a cell reads on one axis, within the image. They may be none.</summary>
    public (int Start, int End) Pixels(int cell, int length)
    {
        var start = ((long)cell * Stride) - Offset;
        return ((int)Math.Clamp(start, 0, length), (int)Math.Clamp(start + Size, 0, length));
    }

    /// <summary>The cells on one axis whose fields meet the pixels from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    public (int Start, int End) Cells(int start, int end, int cells)
    {
        var first = (int)Math.Clamp(Math.Ceiling((double)(start + Offset - Size + 1) / Stride), 0, cells);
        return (first, (int)Math.Clamp(Math.Floor((double)(end - 1 + Offset) / Stride) + 1, first, cells));
    }

    /// <summary>Whether every cell of this field reads all that the same cell of the other does.</summary>
    public bool Contains(ReceptiveField other) =>
        Stride == other.Stride && Offset >= other.Offset && Size - Offset >= other.Size - other.Offset;

    public override string ToString() => $"receptive_field {Size}, stride {Stride}, offset {Offset}";
}

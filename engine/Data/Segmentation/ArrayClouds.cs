using Certify.Engine.Data.Packed;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Clouds as an N×P×3 or N×3×P array, or with 6 for normals, and their parts as N×P.</summary>
internal sealed class ArrayClouds(ArrayPair arrays, bool pointsLast, SegmentationData options, int? channels)
    : Clouds(options, channels, normalise: false)
{
    public override int Count => arrays.X.Rows;

    public override IEnumerable<string> Files => arrays.Files;

    /// <summary>Null where the arrays are not clouds.</summary>
    public static ArrayClouds? Of(ArrayPair arrays, SegmentationData options, int? channels) => arrays.X switch
    {
        { Type.IsFloat: true, Shape: [_, var points, 3 or 6] } when (arrays.Y?.RowLength ?? points) == points =>
            new(arrays, false, options, channels),
        { Type.IsFloat: true, Shape: [_, 3 or 6, var points] } when (arrays.Y?.RowLength ?? points) == points =>
            new(arrays, true, options, channels),
        _ => null,
    };

    public override string Name(int index) => $"{index}";

    public override void Dispose() => arrays.Dispose();

    protected override void HashCloud(ContentHash hash, int index)
    {
        hash.Add(arrays.X.ReadRowBytes(index));
        hash.Add(arrays.Y?.ReadRowBytes(index) ?? []);
    }

    protected override StoredCloud Load(int index)
    {
        var (stored, columns) = (arrays.X.ReadRow<float>(index), arrays.X.Shape[pointsLast ? 1 : 2]);
        var values = pointsLast
            ? [.. stored.Select((_, at) => stored[(at % columns * (stored.Length / columns)) + (at / columns)])]
            : stored;
        return new StoredCloud(values, columns, arrays.Y?.ReadRow<int>(index));
    }
}

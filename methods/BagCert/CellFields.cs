using Certify.Engine.Onnx.Dependence;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>On one axis, cell i reads the pixels from Starts[i] up to Ends[i]. Neither list ever falls.</summary>
internal sealed record AxisFields(int[] Starts, int[] Ends)
{
    /// <summary>Widens the ranges as far as it takes to put them in order.</summary>
    public static AxisFields Of(Origin[] cells, int pixels)
    {
        var (starts, ends) = (new int[cells.Length], new int[cells.Length]);
        for (var cell = 0; cell < cells.Length; cell++)
        {
            var mirrored = cells.Length - 1 - cell;
            ends[cell] = Math.Max(cell == 0 ? 0 : ends[cell - 1], cells[cell].IsEmpty ? 0 : cells[cell].End);
            starts[mirrored] =
                Math.Min(cell == 0 ? pixels : starts[mirrored + 1], cells[mirrored].IsEmpty ? pixels : cells[mirrored].Start);
        }

        return new AxisFields(starts, ends);
    }

    /// <summary>The cells that read anything.</summary>
    public IEnumerable<(int Cell, int Start, int End)> Ranges() =>
        Starts.Select((start, cell) => (Cell: cell, Start: start, End: Ends[cell])).Where(range => range.Start < range.End);

    /// <inheritdoc cref="ReceptiveField.Cells"/>
    public (int Start, int End) Cells(int start, int end)
    {
        var first = Ends.Count(own => own <= start);
        return (first, Math.Max(first, Starts.Count(own => own < end)));
    }
}

/// <summary>What each row and each column of a score map reads. Unlike a <see cref="ReceptiveField"/>, it need not be regular.</summary>
internal sealed record CellFields(AxisFields Rows, AxisFields Columns)
{
    public bool AllRead(Extent image) => Ranges(image).All(range => range.End - range.Start == range.Pixels) && Ranges(image).Any();

    public bool LieIn(ReceptiveField field, Extent image) =>
        Ranges(image).All(range => field.Pixels(range.Cell, range.Pixels) is var (start, end) && start <= range.Start && range.End <= end);

    /// <summary>Whether a field that holds them reads nothing more.</summary>
    public bool Fill(ReceptiveField field, Extent image) => Read(field, image) == Ranges(image).Sum(range => range.End - range.Start);

    /// <summary>The regular field that holds them with the least to spare.</summary>
    public ReceptiveField Regular(Extent image)
    {
        var ranges = Ranges(image).ToList();
        ReceptiveField At(int stride)
        {
            var offset = ranges.Max(range => (range.Cell * stride) - range.Start);
            return new ReceptiveField(offset + ranges.Max(range => range.End - (range.Cell * stride)), stride, offset);
        }

        return ranges.Count == 0
            ? ReceptiveField.Pixel
            : Enumerable.Range(1, Math.Max(image.Height, image.Width)).Select(At).MinBy(field => (Read(field, image), field.Size))!;
    }

    private int Read(ReceptiveField field, Extent image) =>
        Ranges(image).Select(range => field.Pixels(range.Cell, range.Pixels)).Sum(pixels => pixels.End - pixels.Start);

    private IEnumerable<(int Cell, int Start, int End, int Pixels)> Ranges(Extent image) =>
        from axis in new[] { (Fields: Rows, Pixels: image.Height), (Fields: Columns, Pixels: image.Width) }
        from range in axis.Fields.Ranges()
        select (range.Cell, range.Start, range.End, axis.Pixels);
}

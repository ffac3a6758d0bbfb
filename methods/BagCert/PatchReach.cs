using Certify.Engine.Images;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>
/// The distinct rectangles R(l) of any patch size, for one size of image. Positions within a stride reach the same cells, so a
/// 32-pixel patch on ImageNet at stride 4 has 2,401 rectangles for its 37,249 positions. One thread uses an instance at a time.
/// </summary>
/// <param name="resizer">Where the model resizes the image, the field is in resized pixels, and a patch changes all that read it.</param>
/// <param name="exact">What each cell reads, where that is less than the field.</param>
internal sealed class PatchReach(ReceptiveField field, Extent image, Extent cells, PlaneResizer? resizer = null, CellFields? exact = null)
{
    private readonly Axis?[] _rows = new Axis?[image.Height + 1];
    private readonly Axis?[] _columns = new Axis?[image.Width + 1];

    public Extent Image => image;

    public Extent Cells => cells;

    public CellRun[] Rows(Extent patch) => Down(patch).Runs;

    public CellRun[] Columns(Extent patch) => Across(patch).Runs;

    /// <summary>
    /// The rectangles that lie inside no other, and so include the worst. Patches that share them get the same two arrays.
    /// </summary>
    public (CellRun[] Rows, CellRun[] Columns) Outermost(Extent patch) => (Down(patch).Outermost, Across(patch).Outermost);

    /// <summary>The paper's R^max: the most cells that the patch reaches from any position.</summary>
    public int MostCells(Extent patch) => Down(patch).Longest * Across(patch).Longest;

    private Axis Down(Extent patch) => _rows[patch.Height] ??= Along(image.Height, cells.Height, patch.Height, resizer?.Down, exact?.Rows);

    private Axis Across(Extent patch) =>
        _columns[patch.Width] ??= Along(image.Width, cells.Width, patch.Width, resizer?.Across, exact?.Columns);

    private Axis Along(int pixels, int cellCount, int patch, Resampler? resampler, AxisFields? fields)
    {
        List<CellRun> runs = [];
        for (var position = 0; position + patch <= pixels; position++)
        {
            var changed = resampler?.Readers(position, position + patch) ?? (Start: position, End: position + patch);
            var (start, end) = fields?.Cells(changed.Start, changed.End) ?? field.Cells(changed.Start, changed.End, cellCount);
            if (runs.Count == 0 || (runs[^1].Start, runs[^1].End) != (start, end))
            {
                runs.Add(new CellRun(start, end, position));
            }
        }

        // Starts and ends both rise, so a run that lies inside another lies inside a neighbour.
        bool Inside(int run, int other) =>
            other >= 0 && other < runs.Count && runs[other].Start <= runs[run].Start && runs[run].End <= runs[other].End;

        CellRun[] outermost = [.. runs.Where((_, i) => !Inside(i, i - 1) && !Inside(i, i + 1)).Select(run => run with { Position = 0 })];
        var known = _rows.Concat(_columns).FirstOrDefault(axis => axis is not null && axis.Outermost.SequenceEqual(outermost));
        return new Axis([.. runs], known?.Outermost ?? outermost, runs.Max(run => run.End - run.Start));
    }

    private sealed record Axis(CellRun[] Runs, CellRun[] Outermost, int Longest);
}

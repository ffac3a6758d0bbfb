namespace Certify.Methods.Shared.Patches;

/// <summary>Mask sets in which one mask hides the whole patch, wherever it lies (Xiang, Mahloujifar and Mittal, 2022).</summary>
internal static class CoveringMasks
{
    /// <summary>The product of the two axes' covers, row by row. Every certificate rests on the covering, so it is checked.</summary>
    /// <param name="budget">The most masks down and across.</param>
    public static IReadOnlyList<Region> Of(Extent image, Extent patch, Extent budget)
    {
        var rows = AxisCover.Of(image.Height, patch.Height, budget.Height);
        var columns = AxisCover.Of(image.Width, patch.Width, budget.Width);
        Region[] masks = [.. rows.Starts.SelectMany(top => columns.Starts.Select(left => new Region(top, left, rows.Size, columns.Size)))];
        return Uncovered(image, patch, masks) == 0
            ? masks
            : throw new InvalidOperationException($"The {budget} masks do not cover a {patch} patch in an image of {image}.");
    }

    /// <summary>The number of patch positions that lie inside no single mask.</summary>
    public static int Uncovered(Extent image, Extent patch, IEnumerable<Region> masks)
    {
        var (tops, lefts) = (image.Height - patch.Height + 1, image.Width - patch.Width + 1);
        var covered = new bool[tops * lefts];
        foreach (var mask in masks.Where(mask => patch.FitsIn(new Extent(mask.Height, mask.Width))))
        {
            for (var top = mask.Top; top + patch.Height <= mask.Top + mask.Height; top++)
            {
                covered.AsSpan(top * lefts, lefts).Slice(mask.Left, mask.Width - patch.Width + 1).Fill(true);
            }
        }

        return covered.AsSpan().Count(false);
    }
}

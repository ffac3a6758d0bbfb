using System.Text.Json;
using Certify.Core.Options;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Patches;

public sealed class CoveringMaskTests
{
    [Fact]
    public void Mask_sets_match_the_vectors()
    {
        foreach (var vector in Vectors.Cases("patch-masks", "generate"))
        {
            var (image, patch, budget) = (Size(vector, "image"), Size(vector, "patch"), Size(vector, "budget"));
            var masks = CoveringMasks.Of(image, patch, budget);
            var rows = AxisCover.Of(image.Height, patch.Height, budget.Height);

            Assert.Equal(Regions(vector, "expected.masks"), masks);
            Assert.Equal(vector.Get<int[]>("expected.stride")[0], rows.Stride);
            Assert.Equal(vector.Get<int>("expected.unordered_pairs"), new MaskPairs(masks.Count, 1).Views);
            Assert.Equal(vector.Get<int>("expected.patch_positions"), CoveringMasks.Uncovered(image, patch, []));
        }
    }

    [Fact]
    public void The_covering_check_counts_the_positions_that_escape()
    {
        foreach (var vector in Vectors.Cases("patch-masks", "check_cover"))
        {
            var uncovered = CoveringMasks.Uncovered(Size(vector, "image"), Size(vector, "patch"), Regions(vector, "masks"));
            Assert.Equal(vector.Get<int>("expected.uncovered_positions"), uncovered);
        }
    }

    [Fact]
    public void Impossible_mask_sets_are_refused()
    {
        foreach (var vector in Vectors.Cases("patch-masks", "invalid"))
        {
            Assert.Throws<ArgumentOutOfRangeException>(
                () => CoveringMasks.Of(Size(vector, "image"), Size(vector, "patch"), Size(vector, "budget")));
        }
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(7, 1)]
    [InlineData(6, 2)]
    [InlineData(3, 2)]
    [InlineData(7, 3)]
    [InlineData(2, 3)]
    public void Views_are_the_distinct_unions_of_two_masks(int regions, int patches)
    {
        var pairs = new MaskPairs(regions, patches);
        var masks = Enumerable.Range(0, 1 << regions).Where(set => int.PopCount(set) == Math.Min(patches, regions)).ToList();
        int Set(int view) => pairs.Hidden(view).Sum(region => 1 << region);

        Assert.Equal(masks, Enumerable.Range(0, pairs.Masks).Select(Set));
        Assert.Equal(
            masks.SelectMany(a => masks.Select(b => a | b)).Distinct().Order(), Enumerable.Range(0, pairs.Views).Select(Set).Order());
        foreach (var (mask, set) in masks.Index())
        {
            var row = Enumerable.Range(0, pairs.Masks).Select(other => pairs.View(mask, other)).ToList();
            Assert.Equal(masks.Select(other => set | other), row.Select(Set));
            Assert.Equal(row.Distinct().Order(), Enumerable.Range(0, pairs.Views).Where(view => pairs.RowsOf(view).Contains(mask)));
            Assert.Equal(pairs.RowLength, row.Distinct().Count());
        }
    }

    [Theory]
    [InlineData("32", 224, 32, 32)]
    [InlineData("2%", 224, 32, 32)]
    [InlineData("2 %", 448, 64, 64)]
    [InlineData("0.5%", 224, 16, 16)]
    [InlineData("1%", 100, 10, 10)]
    [InlineData("49%", 10, 7, 7)]
    [InlineData("49.0001%", 10, 8, 8)]
    [InlineData("16x64", 224, 16, 64)]
    public void A_share_is_a_square_whose_side_is_rounded_up(string text, int side, int height, int width)
    {
        var patch = PatchSize.Parse(new Scalar(text, new Origin("test", "")));

        Assert.Equal(new Extent(height, width), patch.In(new Extent(side, side)));
        Assert.Equal(patch, PatchSize.Parse(OptionWriter.ToSetting(patch.ToJson(), "stored")));
    }

    [Theory]
    [InlineData("0")]
    [InlineData("0.02")]
    [InlineData("0%")]
    [InlineData("101%")]
    [InlineData("2,5%")]
    [InlineData("1x2x3")]
    [InlineData("large")]
    public void What_is_no_patch_size_is_refused(string text) =>
        Assert.Throws<FormatException>(() => PatchSize.Parse(new Scalar(text, new Origin("test", ""))));

    private static Extent Size(JsonElement vector, string name) => Extent.Of(vector.Get<int[]>(name));

    private static IEnumerable<Region> Regions(JsonElement vector, string name) =>
        vector.Get<int[][]>(name).Select(mask => new Region(mask[0], mask[1], mask[2], mask[3]));
}

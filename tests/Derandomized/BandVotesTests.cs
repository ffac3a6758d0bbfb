using Certify.Methods.Derandomized;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Derandomized;

public sealed class BandVotesTests
{
    [Fact]
    public void At_a_stride_that_does_not_divide_the_width_a_patch_touches_more_bands_than_the_papers_count()
    {
        var image = new Extent(1, 224);
        var patch = new Extent(1, 32);
        var grid = new BandGrid(image, BandShape.Column, band: 19, stride: 10);
        var plain = new PlainBands(image, BandShape.Column, 19, 10);
        Assert.Equal(6, plain.Positions(patch).Max(at => plain.Touched(at).Length));
        Assert.Equal(6, grid.MostTouched(patch));

        // A lead of 17 − 6 = 11 is more than twice the papers' 5, and yet a patch at the left edge wins.
        int[][] votes = [.. Enumerable.Range(0, 23).Select(band => new[] { band is >= 8 and < 14 ? 1 : 0 })];
        var worst = new BandVotes(grid, votes, classes: 2).Worst(patch);
        Assert.Equal((-1, false), (worst.Margin, worst.Stands));
        Assert.False(plain.Stands(votes, 2, patch));
    }

    [Fact]
    public void Bands_keep_and_patches_touch_what_a_count_of_pixels_finds()
    {
        foreach (var (grid, plain) in Grids(new Random(1), 60))
        {
            Assert.Equal(
                plain.Kept.Select(kept => kept.Order()), Enumerable.Range(0, grid.Count).Select(band => grid.Pixels(band).Order()));
            foreach (var patch in Patches(grid.Image))
            {
                Assert.All(plain.Positions(patch), at => Assert.Equal(plain.Touched(at), grid.Touched(at).Order()));
                Assert.Equal(plain.Positions(patch).Max(at => plain.Touched(at).Length), grid.MostTouched(patch));
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_patch_is_certified_exactly_when_no_position_and_no_votes_under_it_change_the_winner(bool severalVotes)
    {
        const int Classes = 4;
        var random = new Random(2);
        var margins = new HashSet<(int Sign, bool Stands)>();
        foreach (var (grid, plain) in Grids(random, 150))
        {
            var favourite = random.Next(Classes);
            var doubt = 0.4 * random.NextDouble();
            int[] Stray() => severalVotes ? [.. Enumerable.Range(0, Classes).Where(_ => random.Next(2) == 0)] : [random.Next(Classes)];
            int[][] cast = [.. plain.Kept.Select(_ => random.NextDouble() < doubt ? Stray() : [favourite])];

            var votes = new BandVotes(grid, cast, Classes);
            var widths = votes.Widths();
            Assert.Equal(PlainBands.Winner(cast, Classes), votes.Prediction);
            foreach (var patch in Patches(grid.Image))
            {
                var stands = plain.Stands(cast, Classes, patch);
                var worst = votes.Worst(patch);
                Assert.Equal(stands, worst.Stands);
                Assert.Equal(stands, patch.Width <= widths.ElementAtOrDefault(patch.Height - 1));
                margins.Add((Math.Sign(worst.Margin), stands));
            }
        }

        Assert.Equal([(-1, false), (0, false), (0, true), (1, true)], margins.Order());
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(2, false)]
    public void A_class_with_no_vote_can_win_a_tie(int winner, bool stands)
    {
        var grid = new BandGrid(new Extent(1, 4), BandShape.Column, band: 1, stride: 1);
        Assert.Equal(stands, new BandVotes(grid, [[winner], [winner], [winner], [winner]], classes: 3).Worst(new Extent(1, 2)).Stands);
    }

    private static IEnumerable<Extent> Patches(Extent image) =>
        from height in Enumerable.Range(1, image.Height)
        from width in Enumerable.Range(1, image.Width)
        select new Extent(height, width);

    // Blocks may be higher than the image, and strides longer than the bands or the image.
    private static IEnumerable<(BandGrid Grid, PlainBands Plain)> Grids(Random random, int count)
    {
        for (var index = 0; index < count; index++)
        {
            var shape = (BandShape)(index % 3);
            var across = random.Next(1, shape == BandShape.Block ? 5 : 3);
            var along = random.Next(3, shape == BandShape.Block ? 8 : 14);
            var image = shape == BandShape.Row ? new Extent(along, across) : new Extent(across, along);
            var band = random.Next(1, index % 5 == 0 ? along + 1 : 4);
            var stride = random.Next(1, index % 7 == 0 ? along + 3 : 4);
            yield return (new BandGrid(image, shape, band, stride), new PlainBands(image, shape, band, stride));
        }
    }
}

using Certify.Methods.Derandomized;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Derandomized;

/// <summary>Derandomised smoothing pixel by pixel, as the paper words it, with none of the product's arithmetic.</summary>
internal sealed class PlainBands(Extent image, BandShape shape, int band, int stride)
{
    /// <summary>The pixels that each band keeps.</summary>
    public List<HashSet<int>> Kept { get; } =
    [
        .. from rows in Axis(image.Height, shape != BandShape.Column, band, stride)
           from columns in Axis(image.Width, shape != BandShape.Row, band, stride)
           select rows.SelectMany(y => columns.Select(x => (y * image.Width) + x)).ToHashSet(),
    ];

    public static int Winner(IEnumerable<int[]> votes, int classes) =>
        Enumerable.Range(0, classes).OrderByDescending(c => votes.Count(vote => vote.Contains(c))).First();

    public IEnumerable<Region> Positions(Extent patch) =>
        from top in Enumerable.Range(0, image.Height - patch.Height + 1)
        from left in Enumerable.Range(0, image.Width - patch.Width + 1)
        select new Region(top, left, patch.Height, patch.Width);

    public int[] Touched(Region patch)
    {
        int[] pixels =
        [
            .. from y in Enumerable.Range(patch.Top, patch.Height)
               from x in Enumerable.Range(patch.Left, patch.Width)
               select (y * image.Width) + x,
        ];
        return [.. Enumerable.Range(0, Kept.Count).Where(index => Kept[index].Overlaps(pixels))];
    }

    /// <summary>Whether the winner stays, wherever the patch lies and whichever class the bands under it then vote for.</summary>
    public bool Stands(int[][] votes, int classes, Extent patch)
    {
        var winner = Winner(votes, classes);
        return Positions(patch).Select(Touched).All(touched => Enumerable.Range(0, classes).All(
            forced => Winner([.. votes.Select((vote, index) => touched.Contains(index) ? [forced] : vote)], classes) == winner));
    }

    private static List<int[]> Axis(int length, bool cut, int band, int stride) => cut
        ? [
            .. Enumerable.Range(0, length).Where(start => start % stride == 0)
                .Select(start => Enumerable.Range(start, band).Select(at => at % length).ToArray()),
        ]
        : [[.. Enumerable.Range(0, length)]];
}

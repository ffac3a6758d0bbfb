using System.Text.Json.Nodes;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Patches;

/// <summary>Certified accuracy against a patch of every height and width (Metzen and Yatsura, 2021, Figures 3 and 4).</summary>
internal sealed class CertifiedShapes(Extent image)
{
    private const int GridSides = 10;

    private static readonly Axis Accuracy = new("Certified accuracy", ValueFormat.Percent);

    // How many items have each greatest width at each height.
    private readonly int[] _widest = new int[image.Height * image.Width];
    private int _items;

    /// <summary>Square sides from 1 to the first at which nothing is certified.</summary>
    public IReadOnlyList<int> Sides =>
    [
        .. Enumerable.Range(1, Math.Min(image.Height, image.Width))
            .TakeWhile(side => side == 1 || this[new Extent(side - 1, side - 1)].Count > 0),
    ];

    public Share this[Extent patch] =>
        new(_widest[(((patch.Height - 1) * image.Width) + patch.Width - 1)..(patch.Height * image.Width)].Sum(), _items);

    /// <summary>For each patch height from 1 on, the greatest width that is certified; it ends where none is.</summary>
    /// <param name="holds">A condition. Each holds for every patch that fits inside one for which it holds.</param>
    public static int[] Widths(Extent image, Func<Extent, bool> holds)
    {
        List<int> widths = [];
        for (var (height, width) = (1, image.Width); height <= image.Height && width > 0;)
        {
            if (holds(new Extent(height, width)))
            {
                widths.Add(width);
                height++;
            }
            else
            {
                width--;
            }
        }

        return [.. widths];
    }

    /// <param name="widths">An item's greatest certified width at each height from 1 on; empty for one that is wrong or failed.</param>
    public void Add(int[] widths)
    {
        _items++;
        for (var row = 0; row < widths.Length; row++)
        {
            _widest[(row * image.Width) + widths[row] - 1]++;
        }
    }

    public JsonArray SideMetrics() =>
        new([.. Sides.Select(side => new JsonObject { ["side"] = side, ["accuracy"] = this[new Extent(side, side)].Value })]);

    public Plot BySide() => new(
        "certified-by-side",
        "Certified accuracy against square patches",
        new Axis("Patch side in pixels", ValueFormat.Integer),
        Accuracy,
        [Line("Certified accuracy", [.. Sides.Select(side => ((double)side, new Extent(side, side)))])])
    {
        SpansSizes = true,
    };

    /// <summary>The rectangles with at most the patch's area that can grow in neither direction.</summary>
    public Plot ByAspect(Extent patch)
    {
        var area = patch.Height * patch.Width;
        var shapes = Enumerable.Range(1, Math.Min(area, image.Height)).Reverse()
            .Select(height => new Extent(height, Math.Min(area / height, image.Width))).DistinctBy(shape => shape.Width);
        return new Plot(
            "certified-by-aspect",
            "Certified accuracy against patch shape",
            new Axis("Patch width over height", Logarithmic: true),
            Accuracy,
            [Line($"Up to {area} pixels", [.. shapes.Select(shape => ((double)shape.Width / shape.Height, shape))])]);
    }

    public Table Grid()
    {
        var step = (Sides.Count + GridSides - 1) / GridSides;
        var sides = Sides.Where(side => side % step == 0).ToList();
        return new Table(
            "certified-by-shape",
            "Certified accuracy by patch height and width",
            [new("Height", ValueFormat.Integer), .. sides.Select(width => new Column($"Width {width}", ValueFormat.Percent))],
            [.. sides.Select(
                height => (IReadOnlyList<Cell>)[height, .. sides.Select(width => (Cell)this[new Extent(height, width)].Value)])]);
    }

    private Series Line(string name, IReadOnlyList<(double X, Extent Patch)> points) =>
        new(name, [.. points.Select(point => point.X)], [.. points.Select(point => this[point.Patch].Value ?? 0)]);
}

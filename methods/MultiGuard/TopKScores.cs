using Certify.Core.Summaries;

namespace Certify.Methods.MultiGuard;

/// <summary>Top-k precision e/k, recall e/d and F1 2e/(d + k) at each of some radii, averaged over items with d true labels.</summary>
internal sealed class TopKScores(int k, IReadOnlyList<double> radii)
{
    private readonly double[,] _sums = new double[Measures.Count, radii.Count];

    /// <summary>Each one's name in the metrics and in figures.</summary>
    public static IReadOnlyList<(string Key, string Title)> Measures { get; } =
        [("precision", "precision"), ("recall", "recall"), ("f1", "F1")];

    public int Items { get; private set; }

    /// <summary>Items without a true label, whose recall is undefined.</summary>
    public int Empty { get; private set; }

    public IReadOnlyList<Column> Columns => [.. radii.Select(radius => new Column($"r={radius}", ValueFormat.Percent, Better.Higher))];

    /// <param name="sizes">One for each radius; none for a failed item, which scores 0.</param>
    public void Add(int labels, IEnumerable<int> sizes)
    {
        Items = Items + 1;
        Empty = Empty + (labels == 0 ? 1 : 0);
        foreach (var (at, size) in sizes.Index().Where(size => size.Item > 0))
        {
            _sums[0, at] += (double)size / k;
            _sums[1, at] += (double)size / labels;
            _sums[2, at] += 2.0 * size / (labels + k);
        }
    }

    /// <summary>One measure at each radius; null where no item defines it.</summary>
    public IReadOnlyList<double?> Means(int measure)
    {
        var items = measure == 1 ? Items - Empty : Items;
        return [.. radii.Select((_, at) => items == 0 ? (double?)null : _sums[measure, at] / items)];
    }

    public Series Curve(int measure, string name, SeriesStyle style)
    {
        var places = radii.Zip(Means(measure), (radius, mean) => (X: radius, Y: mean ?? 0)).Distinct().Order().ToList();
        return new Series(name, [.. places.Select(place => place.X)], [.. places.Select(place => place.Y)], style);
    }
}

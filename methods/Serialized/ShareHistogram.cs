using Certify.Core.Summaries;

namespace Certify.Methods.Serialized;

/// <summary>Shares of items in bins of 2.5%. Values past ±100% count in the last bin of their side.</summary>
internal sealed class ShareHistogram
{
    private const int Bins = 40;

    private readonly SortedDictionary<int, int> _counts = [];
    private double _sum;
    private int _items;

    public double? Mean => _items > 0 ? _sum / _items : null;

    public void Add(double? share)
    {
        if (share is { } value)
        {
            var bin = (int)Math.Clamp(Math.Floor(value * Bins), -Bins, Bins - 1);
            (_counts[bin], _sum, _items) = (_counts.GetValueOrDefault(bin) + 1, _sum + value, _items + 1);
        }
    }

    /// <summary>Null without any values.</summary>
    public Plot? Plot(string id, string title, string note)
    {
        if (_items == 0)
        {
            return null;
        }

        var first = Math.Min(0, _counts.Keys.First());
        var bins = Enumerable.Range(first, Math.Max(Bins / 5, _counts.Keys.Last() + 1) - first).ToList();
        var heights = bins.ConvertAll(bin => (double)_counts.GetValueOrDefault(bin) / _items);
        var bars = new Series(title, bins.ConvertAll(bin => (bin + 0.5) / Bins), heights, SeriesStyle.Bars);
        return new Plot(id, title, new(title, ValueFormat.Percent), new("Items", ValueFormat.Percent), [bars]) { Note = note };
    }
}

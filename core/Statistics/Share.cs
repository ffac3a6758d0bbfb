using Certify.Core.Summaries;

namespace Certify.Core.Statistics;

/// <summary>So many of so many items, as reports show it.</summary>
internal readonly record struct Share(long Count, long Total)
{
    /// <summary>Null where there are no items.</summary>
    public double? Value => Total == 0 ? null : (double)Count / Total;

    /// <summary>The share with its exact two-sided 95% interval over items.</summary>
    public Cell ToCell() => Total == 0
        ? new Cell()
        : new Cell(Value, Low: ClopperPearson.Lower(Count, Total, 0.025), High: ClopperPearson.Upper(Count, Total, 0.025));
}

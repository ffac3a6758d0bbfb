using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Summaries;

namespace Certify.Library;

/// <summary>The results of one setting. Metrics and rows are JSON with the names of the files, since each method has its own.</summary>
public sealed class PointResults
{
    private readonly PointSummary _summary;
    private readonly IEnumerable<ResultRow> _rows;

    internal PointResults(PointSummary summary, IEnumerable<ResultRow> rows)
    {
        (_summary, _rows) = (summary, rows);
        Metrics = JsonSerializer.SerializeToElement(summary.Metrics, Core.Json.Compact);
    }

    /// <summary>Unique in the sweep, such as <c>sigma=0.25</c>.</summary>
    public string Name => _summary.Name;

    /// <summary>The value of <c>method.name</c>.</summary>
    public string Method => _summary.Method;

    /// <summary>What was certified, with its confidence and conditions, in plain words.</summary>
    public string Claim => _summary.Claim;

    /// <summary>The rows so far, the failed ones included.</summary>
    public int Items => _summary.Items;

    /// <summary>The rows that have an <c>error</c>. They stay in every denominator.</summary>
    public int Failed => _summary.Failed;

    /// <summary>The forward passes behind these results.</summary>
    public long ForwardPasses => _summary.ForwardPasses;

    /// <summary>The point's <c>metrics</c>, as in <c>summary.json</c>.</summary>
    public JsonElement Metrics { get; }

    /// <summary>The point's lines of <c>results.jsonl</c> by rising index, streamed from the file.</summary>
    public IEnumerable<JsonElement> ReadRows() => _rows.Select(row => row.Fields);
}

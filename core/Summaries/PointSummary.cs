using System.Text.Json.Nodes;

namespace Certify.Core.Summaries;

/// <summary>What a method says of one point.</summary>
/// <param name="Claim">What was certified, with its confidence and conditions, in a plain sentence or two.</param>
/// <param name="Metrics">The figures that scripts read: snake_case names, shares as fractions, null where undefined.</param>
/// <param name="Figures">The terminal shows the stacked tables; the report shows everything.</param>
internal sealed record MethodSummary(string Claim, JsonObject Metrics, Figures Figures)
{
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The rows have <c>predict</c>, <c>radius</c> and <c>correct</c>, and so also go into <c>results.tsv</c>.</summary>
    public bool HasRadius { get; init; }

    /// <summary>The metrics, tables and warnings at other radii. Null where the method has no table by radius.</summary>
    public Func<IReadOnlyList<double>, MethodSummary>? AtRadii { get; init; }
}

/// <summary>A point in <c>summary.json</c>.</summary>
/// <param name="Items">Result rows so far, the failed ones included.</param>
/// <param name="ForwardPasses">The passes behind these results.</param>
/// <param name="Seconds">The workers' time.</param>
internal sealed record PointSummary(
    string Name, string Method, int Items, int Failed, long ForwardPasses, double Seconds,
    string Claim, JsonObject Metrics, Figures Figures)
{
    /// <summary>Null for a point without an attacker, such as a prediction.</summary>
    public ThreatModel? Threat { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <inheritdoc cref="MethodSummary.AtRadii"/>
    [System.Text.Json.Serialization.JsonIgnore]
    public Func<IReadOnlyList<double>, MethodSummary>? AtRadii { get; init; }
}

/// <summary>The content of <c>summary.json</c>.</summary>
/// <param name="Complete">False for a sweep that has items left.</param>
/// <param name="Figures">Those that span points.</param>
internal sealed record SweepSummary(bool Complete, IReadOnlyList<PointSummary> Points, Figures Figures)
{
    public const int CurrentFormat = 1;

    [System.Text.Json.Serialization.JsonPropertyOrder(-1)]
    public int Format { get; init; } = CurrentFormat;

    /// <summary>Passes that ran but are behind no result: repeated after a crash, or past an early stop.</summary>
    public long DiscardedPasses { get; init; }
}

using Certify.Engine;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Hierarchical;

/// <param name="Shape">Of an image; for a graph, attributes × nodes × 1.</param>
/// <param name="Entities">Pixels or nodes; for a table of votes, a number larger than any.</param>
internal sealed record HierarchicalFacts(Shape Shape, int Classes, int Entities) : ClassifierFacts(Shape, Classes)
{
    public bool IsGraph { get; init; }

    public bool Indicator { get; init; }

    /// <summary>The model sees each node's own attributes without noise, so a node's certificate does not cover changes to them.</summary>
    public bool TrustsTarget { get; init; }

    /// <summary>The smallest of the per-entity probabilities, rising.</summary>
    public IReadOnlyList<double>? SmallestChances { get; init; }

    [System.Text.Json.Serialization.JsonIgnore]
    public string Noun => IsGraph ? "nodes" : Parts;
}

using Certify.Engine.Onnx.Shapes;

namespace Certify.Engine.Onnx.Dependence;

/// <summary>
/// Follows one source through a graph: which of its positions, along one axis, can reach each element of the output. It goes by the
/// operators alone, so it holds for all weights and inputs. What it has no rule for is never taken to be harmless.
/// </summary>
internal sealed class DependenceTrace
{
    private readonly IReadOnlyDictionary<string, KnownValue> _shapes;
    private readonly long _sourceLength;
    private readonly bool _namesAreUnique;

    // Values that the source reaches. Null where it does so in a way that cannot be followed.
    private readonly Dictionary<string, OriginMap?> _reached = [];

    /// <param name="graph">With one output.</param>
    /// <param name="shapes">From <see cref="OnnxShapes"/>.</param>
    /// <param name="sources">The inputs or node outputs that the trace starts from.</param>
    public DependenceTrace(OnnxGraph graph, IReadOnlyDictionary<string, KnownValue> shapes, IReadOnlyDictionary<string, OriginMap> sources)
    {
        _shapes = shapes;
        _sourceLength = sources.Values.Max(source => source.Whole.End);
        foreach (var (name, source) in sources)
        {
            _reached[name] = source;
        }

        // Shapes are kept by name, so they cannot be trusted where two branches use one name.
        var names = graph.AllNodes.SelectMany(node => node.Outputs.Concat(node.Subgraphs.SelectMany(inner => inner.Constants.Keys)));
        _namesAreUnique = names.Where(name => name != "").CountBy(name => name).All(name => name.Value == 1);
        Follow(graph);
        var output = graph.Outputs[0].Name;
        Output = shapes.GetValueOrDefault(output) is not { } known ? null
            : _reached.GetValueOrDefault(output, OriginMap.Uniform(known.Dimensions.Length, default));
    }

    /// <summary>Null where it cannot be told.</summary>
    public OriginMap? Output { get; }

    /// <summary>The first node that could not be followed.</summary>
    public OnnxNode? Obstacle { get; private set; }

    /// <summary>The first node that by its nature gathers the whole source in one element, as global pooling does.</summary>
    public OnnxNode? Gatherer { get; private set; }

    private void Follow(OnnxGraph graph)
    {
        foreach (var node in graph.Nodes)
        {
            if (node.Operator == "If" && _namesAreUnique && _shapes.GetValueOrDefault(node.Input(0) ?? "")?.Values is [var condition])
            {
                FollowBranch(node, node.Graph(condition != 0 ? "then_branch" : "else_branch")!);
                continue;
            }

            int[] reached = [.. node.Inputs.Index()
                .Where(input => _reached.ContainsKey(input.Item) && !DependenceRules.IgnoresValues(node, input.Index))
                .Select(input => input.Index)];
            var captures = node.Subgraphs.SelectMany(subgraph => subgraph.Captured).Any(_reached.ContainsKey);
            foreach (var (output, name) in node.Outputs.Index().Where(output => output.Item != "" && (captures || reached.Length > 0)))
            {
                var map = node.Subgraphs.Any() ? null : Apply(node, reached, output);
                _reached[name] = map;
                Obstacle ??= map is null ? node : null;
                Gatherer ??= Gathers(node, map) ? node : null;
            }
        }
    }

    private void FollowBranch(OnnxNode node, OnnxGraph branch)
    {
        Follow(branch);
        foreach (var (name, result) in node.Outputs.Zip(branch.Outputs).Where(pair => _reached.ContainsKey(pair.Second.Name)))
        {
            _reached[name] = _reached[result.Name];
        }
    }

    private OriginMap? Apply(OnnxNode node, int[] reached, int output)
    {
        var operands = new KnownOperands(node, _shapes);
        if (!operands.Complete || _shapes.GetValueOrDefault(node.Outputs[output]) is not { Count: > 0 } result)
        {
            return null;
        }

        try
        {
            var parts = reached.Where(input => operands[input].Count > 0)
                .Select(input => _reached[node.Inputs[input]] is { } map
                    ? DependenceRules.Of(operands, input, map, output, result.Dimensions)
                    : null)
                .ToList();
            return parts.Contains(null)
                ? null
                : parts.Aggregate(OriginMap.Uniform(result.Dimensions.Length, default), (all, part) => all.Joined(part!));
        }
        catch (OnnxException)
        {
            return null;
        }
    }

    // Stacked windows may also come to cover a small image, but that is no fault of any one of them.
    private bool Gathers(OnnxNode node, OriginMap? map) => node.Operator switch
    {
        "GlobalAveragePool" or "GlobalMaxPool" or "GlobalLpPool" or "InstanceNormalization" or "GroupNormalization"
            when map is null => true,
        "DynamicQuantizeLinear" => true,
        "Conv" or "ConvTranspose" => false,
        _ => map is not null && map.Spans(_sourceLength)
            && !node.Inputs.Any(input => _reached.GetValueOrDefault(input)?.Spans(_sourceLength) == true),
    };
}

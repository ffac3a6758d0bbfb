using Certify.Engine.Onnx.Shapes;

namespace Certify.Engine.Onnx.Dependence;

/// <summary>The nodes of a graph that draw random numbers, and how their draws fall on the samples of a batch.</summary>
internal static class RandomNodes
{
    // Each is traced by itself.
    private const int MostTraced = 200;

    /// <summary>With those in subgraphs, however rarely these run. The reader has put each function's body in place of its calls.</summary>
    public static List<OnnxNode> In(OnnxGraph graph) => [.. In(graph, _ => null)];

    /// <summary>Whether no random number reaches two rows of the output; null where that cannot be told.</summary>
    /// <param name="shapes">For a batch of several rows.</param>
    public static bool? CoverBatch(OnnxGraph graph, IReadOnlyDictionary<string, KnownValue> shapes)
    {
        var nodes = In(graph);
        var verdicts = nodes.Take(MostTraced).Select(node => graph.Nodes.Contains(node) ? Covers(graph, shapes, node) : null).ToList();
        return verdicts.Contains(false) ? false : verdicts.Contains(null) || nodes.Count > MostTraced ? null : true;
    }

    private static IEnumerable<OnnxNode> In(OnnxGraph graph, Func<string, OnnxTensor?> outer)
    {
        var copies = graph.Nodes.Where(node => node is { Operator: "Identity", Inputs: [_], Outputs: [_] })
            .ToDictionary(node => node.Outputs[0], node => node.Inputs[0]);
        OnnxTensor? Constant(string name)
        {
            while (copies.TryGetValue(name, out var original))
            {
                name = original;
            }

            return graph.Constants.GetValueOrDefault(name) ?? (graph.Captured.Contains(name) ? outer(name) : null);
        }

        bool IsZero(string? name) => name is not null && Constant(name) is { Count: 1, IsReadable: true } value && value.ToDoubles() is [0];

        foreach (var node in graph.Nodes)
        {
            var draws = node.Operator switch
            {
                "RandomNormal" or "RandomUniform" or "RandomNormalLike" or "RandomUniformLike" or "Bernoulli" or "Multinomial" => true,
                "Dropout" => node.Input(2) is { } training && !IsZero(training) && !IsZero(node.Input(1)),
                "com.microsoft.BiasDropout" or "com.microsoft.BitmaskDropout" or "com.microsoft.BitmaskBiasDropout"
                    or "com.microsoft.Sampling" => true,
                _ => false,
            };
            foreach (var found in node.Subgraphs.SelectMany(subgraph => In(subgraph, Constant)).Concat(draws ? [node] : []))
            {
                yield return found;
            }
        }
    }

    // Each element of a draw is independent of the others. So rows that read disjoint ranges along any one axis share none.
    private static bool? Covers(OnnxGraph graph, IReadOnlyDictionary<string, KnownValue> shapes, OnnxNode node)
    {
        if (shapes.GetValueOrDefault(node.Outputs[0]) is not { Count: > 0, Dimensions: var drawn }
            || shapes.GetValueOrDefault(graph.Outputs[0].Name)?.Dimensions is not [var rows, ..])
        {
            return null;
        }

        var sources = drawn.Select((_, axis) => OriginMap.Source(drawn, axis)).DefaultIfEmpty(OriginMap.Uniform(0, new Origin(0, 1)));
        foreach (var source in sources)
        {
            var outputs = node.Outputs.Where(name => name != "").ToDictionary(name => name, _ => source);
            if (new DependenceTrace(graph, shapes, outputs).Output is not { } output)
            {
                return null;
            }

            var ranges = output.Along(0, rows).Where(range => !range.IsEmpty).OrderBy(range => range.Start).ToList();
            if (ranges.Zip(ranges.Skip(1)).All(pair => pair.First.End <= pair.Second.Start))
            {
                return true;
            }
        }

        return false;
    }
}

namespace Certify.Engine.Onnx.Shapes;

/// <summary>Works out each value's type and shape from those of the inputs, doing the graph's arithmetic on shapes as it goes.</summary>
/// <param name="lenient">A node whose inputs do not fit has unknown outputs, and is no error.</param>
internal sealed class OnnxShapes(bool lenient)
{
    // Lists of lengths, axes and scales are far shorter. The total bounds the memory that a hostile graph can claim.
    private const int MaxFoldedValues = 1024;
    private const int MaxFoldedInAll = 4_000_000;

    private readonly Dictionary<string, KnownValue> _known = [];
    private long _folded;

    /// <summary>For a graph whose first input has this shape. Further inputs have their declared shapes, where those are fixed.</summary>
    public static IReadOnlyDictionary<string, KnownValue> Infer(OnnxGraph graph, params long[] input) =>
        Infer(graph, graph.Inputs.Take(1).ToDictionary(first => first.Name, _ => input));

    /// <summary>
    /// Every value by name, with those of the branch that an <c>If</c> is known to take. A value is absent where it cannot be told: it
    /// comes from an operator with no rule here, or its shape depends on the data.
    /// </summary>
    /// <exception cref="OnnxException">The graph cannot run on inputs of these shapes.</exception>
    public static IReadOnlyDictionary<string, KnownValue> Infer(OnnxGraph graph, IReadOnlyDictionary<string, long[]> inputs) =>
        new OnnxShapes(lenient: false).Run(graph, inputs);

    /// <summary>As far as the graph fits inputs of these shapes.</summary>
    public static IReadOnlyDictionary<string, KnownValue> InferWhatFits(OnnxGraph graph, IReadOnlyDictionary<string, long[]> inputs) =>
        new OnnxShapes(lenient: true).Run(graph, inputs);

    private Dictionary<string, KnownValue> Run(OnnxGraph graph, IReadOnlyDictionary<string, long[]> inputs)
    {
        foreach (var input in graph.Inputs)
        {
            if ((inputs.GetValueOrDefault(input.Name) ?? input.Dimensions) is { } dimensions && !dimensions.Contains(-1))
            {
                _known[input.Name] = new KnownValue(input.Type, dimensions);
            }
        }

        Follow(graph);
        return _known;
    }

    private void Follow(OnnxGraph graph)
    {
        foreach (var (name, constant) in graph.Constants)
        {
            var readable = constant.IsReadable && MayFold(constant.Count);
            _known[name] = new KnownValue(constant.Type, constant.Dimensions) { Content = readable ? new(constant.ToDoubles) : null };
        }

        foreach (var node in graph.Nodes)
        {
            var operands = new KnownOperands(node, _known);
            var outputs = operands.Complete ? Outputs(operands) : [];
            foreach (var (index, name) in node.Outputs.Index())
            {
                // Two branches may use one name, so an earlier entry must not stand for a value that is unknown.
                _known.Remove(name);
                if (name != "" && outputs.ElementAtOrDefault(index) is { } output)
                {
                    _known[name] = output;
                }
            }
        }
    }

    private KnownValue?[] Outputs(KnownOperands operands)
    {
        try
        {
            if (operands.Node.Operator == "If")
            {
                return operands[0].Values is [var condition] ? Branch(operands, condition != 0 ? "then_branch" : "else_branch") : [];
            }

            var outputs = ShapeRules.Of(operands);
            if (outputs is [var only] && MayFold(only.Count) && Folding.Values(operands, only) is { } values)
            {
                return [only with { Content = new(values) }];
            }

            return outputs;
        }
        catch (Exception error) when (lenient && error is OnnxException or OverflowException)
        {
            return [];
        }
        catch (OverflowException)
        {
            throw operands.Fault("a length is too large to compute with");
        }
    }

    private KnownValue?[] Branch(KnownOperands operands, string name)
    {
        var branch = operands.Node.Graph(name) ?? throw operands.Fault($"{name} is missing");

        // A branch may give a name of the graph around it another meaning, which ends with the branch.
        var hidden = branch.Constants.Keys.Concat(branch.Nodes.SelectMany(node => node.Outputs)).Where(_known.ContainsKey)
            .Select(reused => (Name: reused, Value: _known[reused])).ToList();
        Follow(branch);
        KnownValue?[] outputs = [.. branch.Outputs.Select(output => _known.GetValueOrDefault(output.Name))];
        hidden.ForEach(outer => _known[outer.Name] = outer.Value);
        return outputs;
    }

    private bool MayFold(long count)
    {
        _folded += count <= MaxFoldedValues ? count : 0;
        return count <= MaxFoldedValues && _folded <= MaxFoldedInAll;
    }
}

using Certify.Engine.Onnx;

namespace Certify.Engine.Training;

/// <summary>
/// Tells which constants of an ONNX graph are weights, since the file does not say. They are the initializers that gradients reach,
/// except for lone numbers such as exponents and factors, masks of infinities, and the normalisation before the first layer.
/// </summary>
internal static class OnnxWeights
{
    public static IReadOnlyList<string> Of(OnnxGraph graph)
    {
        var pixels = BeforeFirstLayer(graph);
        var reached = graph.Outputs.Select(output => output.Name).ToHashSet();
        var weights = new SortedSet<string>(StringComparer.Ordinal);
        foreach (var node in graph.Nodes.Reverse().Where(node => node.Outputs.Any(reached.Contains) && !node.Outputs.Any(pixels.Contains)))
        {
            reached.UnionWith(DataInputs(node));
            weights.UnionWith(DataInputs(node).Where(name => IsWeight(graph.Constants.GetValueOrDefault(name), node)));
        }

        return [.. weights];
    }

    /// <summary>The running means and variances that belong to one batch norm alone.</summary>
    public static IReadOnlyList<string> Statistics(OnnxGraph graph)
    {
        // A model made for one batch size sees padded batches, whose statistics are not the data's.
        if (graph.Inputs is [{ Dimensions: [> 0, ..] }, ..])
        {
            return [];
        }

        var uses = graph.Nodes.SelectMany(node => node.Uses).CountBy(name => name).ToDictionary();
        bool IsOwn(string name) => graph.Constants.GetValueOrDefault(name) is { IsInitializer: true } && uses[name] == 1;
        return
        [
            .. graph.Nodes.Where(node => node.Operator == "BatchNormalization" && node.Inputs.Skip(3).All(IsOwn))
                .SelectMany(node => node.Inputs.Skip(3)),
        ];
    }

    private static bool IsLayer(OnnxNode node) => node.Operator is "Conv" or "ConvTranspose" or "Gemm" or "MatMul" or "Einsum" or "PRelu"
        || node.Operator.EndsWith("Normalization", StringComparison.Ordinal);

    private static bool IsWeight(OnnxTensor? constant, OnnxNode user) =>
        constant is { IsInitializer: true } && constant.Type.IsReal()
        && (constant.Count > 1 || IsLayer(user) || (user.Operator == "Add" && constant.Dimensions.Length > 0))
        && constant.ToFloats().All(float.IsFinite);

    private static HashSet<string> BeforeFirstLayer(OnnxGraph graph)
    {
        var before = graph.Inputs.Select(input => input.Name).ToHashSet();
        var after = new HashSet<string>();
        foreach (var node in graph.Nodes)
        {
            var fromPixels = DataInputs(node).Any(before.Contains);
            if (DataInputs(node).Any(after.Contains) || (fromPixels && IsLayer(node)))
            {
                after.UnionWith(node.Outputs);
            }
            else if (fromPixels)
            {
                before.UnionWith(node.Outputs);
            }
        }

        return before;
    }

    /// <summary>The inputs that a node passes gradients to. The others give shapes, positions, bounds or conditions.</summary>
    private static IEnumerable<string> DataInputs(OnnxNode node) => (node.Operator switch
    {
        "BatchNormalization" => node.Inputs.Take(3),
        "Add" or "Sub" or "Mul" or "Div" or "Sum" or "Mean" or "Max" or "Min" or "Concat" or "ScatterND" or "ScatterElements"
            or "SequenceConstruct" or "SequenceInsert" or "If" or "Loop" => node.Uses,
        "Where" => node.Inputs.Skip(1),
        "Shape" or "Size" or "ConstantOfShape" or "Range" or "ArgMax" or "ArgMin" or "Floor" or "Ceil" or "Round" or "Sign" or "Equal"
            or "Less" or "LessOrEqual" or "Greater" or "GreaterOrEqual" or "IsNaN" or "IsInf" => [],
        "Cast" when !((OnnxType)node.Int("to", 0)).IsReal() => [],
        _ => IsLayer(node) ? node.Inputs : node.Inputs.Take(1),
    }).Where(name => name != "");
}

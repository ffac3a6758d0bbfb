using Certify.Engine.Models.OnnxTorch.Operators;
using Certify.Engine.Onnx;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>Every ONNX operator that runs in libtorch.</summary>
internal static class OperatorTable
{
    public static IReadOnlyDictionary<string, Operator> All { get; } = new Dictionary<string, Operator>(
    [
        .. Activations.All, .. Arithmetic.All, .. ControlFlow.All, .. Convolutions.All, .. Indexing.All, .. Resampling.All,
        .. Normalisations.All, .. Pooling.All, .. Products.All, .. Reductions.All, .. Reshaping.All, .. Sequences.All,
    ]);

    /// <summary>The operators, attributes and types that the graph needs and that are missing, in words.</summary>
    public static IEnumerable<string> Gaps(OnnxGraph graph)
    {
        var used = graph.Nodes.SelectMany(node => node.Uses).Concat(graph.Outputs.Select(output => output.Name)).ToHashSet();
        var types = graph.Inputs.Select(input => input.Type).Concat(graph.Constants.Values.Select(constant => constant.Type))
            .Concat(graph.Nodes.Where(node => node.Operator == "Cast").Select(node => (OnnxType)node.Int("to", 0)));
        var sparse = graph.Constants.Values.Any(constant => TorchTypes.Has(constant.Type) && !constant.IsReadable);
        return graph.Nodes
            .SelectMany(node => All.GetValueOrDefault(node.Operator)?.Gaps(node, used.Contains) ?? [$"the operator {node.Operator}"])
            .Concat(types.Where(type => type != OnnxType.Unknown && !TorchTypes.Has(type)).Select(TorchTypes.Gap))
            .Concat(sparse ? ["sparse tensors"] : [])
            .Concat(graph.Nodes.SelectMany(node => node.Subgraphs).SelectMany(Gaps));
    }
}

using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>An ONNX operator in libtorch's operations.</summary>
/// <param name="Run">Gives each output as a tensor, or as a list of tensors for a sequence.</param>
/// <param name="Attributes">Those that it honours, or that cannot change its result. A node with any other is refused.</param>
internal sealed record Operator(Func<NodeCall, object[]> Run, params string[] Attributes)
{
    // Before this, attributes said how to broadcast and whether a network was training.
    private const int EarliestOpset = 7;

    public Operator(Func<NodeCall, Tensor> run, params string[] attributes)
        : this(call => new object[] { run(call) }, attributes)
    {
    }

    /// <summary>How many of the outputs it can give.</summary>
    public int Outputs { get; init; } = int.MaxValue;

    /// <summary>Attributes of which it honours only some values.</summary>
    public Dictionary<string, object[]> Only { get; init; } = [];

    /// <summary>What the node asks of the operator that it cannot do.</summary>
    public IEnumerable<string> Gaps(OnnxNode node, Func<string, bool> isUsed)
    {
        if (node.Opset < EarliestOpset)
        {
            yield return $"operators of opset {node.Opset}";
        }

        foreach (var (name, value) in node.Attributes)
        {
            if (Only.TryGetValue(name, out var allowed) ? !allowed.Contains(value) : !Attributes.Contains(name))
            {
                yield return $"{node.Operator} with {name}{(value is long or string ? $" = {value}" : "")}";
            }
        }

        if (node.Outputs.Skip(Outputs).Any(isUsed))
        {
            yield return $"{node.Operator} with {node.Outputs.Count} outputs";
        }
    }
}

/// <summary>libtorch cannot stand in for ONNX Runtime on a graph. The message ends the sentence "… cannot run in libtorch: ".</summary>
internal sealed class LibTorchGapException(string reason) : Exception(reason)
{
    public static LibTorchGapException Lacking(params IEnumerable<string> gaps) =>
        new($"certify lacks {string.Join(", ", gaps.Distinct().Order(StringComparer.Ordinal).Take(20))}.");
}

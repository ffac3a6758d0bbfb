namespace Certify.Methods.Crown.Lowering;

/// <summary>How an operator becomes layers.</summary>
/// <param name="Attributes">All that the rule understands. A node with any other is refused.</param>
/// <param name="Lower">Gives the node's outputs in order; any further ones must go unused.</param>
internal sealed record Rule(string[] Attributes, Func<NodeCall, Operand[]> Lower)
{
    public Rule(Func<NodeCall, Operand> lower, params string[] attributes)
        : this(attributes, call => [lower(call)])
    {
    }

    /// <summary>It passes its first input on, value for value, and so may follow a softmax.</summary>
    public bool KeepsValues { get; init; }

    /// <summary>Its constants are limits, for which infinity means none.</summary>
    public bool TakesLimits { get; init; }
}

/// <summary>The operators that can be bounded. The manual lists them too.</summary>
internal static class Rules
{
    private static readonly string[] Window = ["auto_pad", "dilations", "kernel_shape", "pads", "strides"];
    private static readonly string[] Reduction = ["axes", "keepdims", "noop_with_empty_axes"];

    public static IReadOnlyDictionary<string, Rule> ByOperator { get; } = new SortedDictionary<string, Rule>(StringComparer.Ordinal)
    {
        ["Conv"] = new(Products.Convolution, [.. Window, "group"]),
        ["Gemm"] = new(Products.Gemm, "alpha", "beta", "transA", "transB"),
        ["MatMul"] = new(Products.MatMul),
        ["BatchNormalization"] = new(Arithmetic.BatchNorm, "epsilon", "momentum", "spatial", "training_mode"),
        ["Add"] = new(call => Arithmetic.Sum(call, sign: 1)),
        ["Sub"] = new(call => Arithmetic.Sum(call, sign: -1)),
        ["Mul"] = new(Arithmetic.Product),
        ["Div"] = new(Arithmetic.Quotient),
        ["Neg"] = new(call => call.Builder.Scale(call[0], _ => -1)),
        ["Relu"] = new(call => Bends.Rectify(call, leak: 0)),
        ["LeakyRelu"] = new(call => Bends.Rectify(call, call.Node.Float("alpha", 0.01f)), "alpha"),
        ["Clip"] = new(Bends.Clip, "min", "max") { TakesLimits = true },
        ["Min"] = new(call => Bends.Limit(call, above: true)) { TakesLimits = true },
        ["Max"] = new(call => Bends.Limit(call, above: false)) { TakesLimits = true },
        ["Sigmoid"] = new(call => Bends.Squash(call, logistic: true)),
        ["Tanh"] = new(call => Bends.Squash(call, logistic: false)),
        ["Softmax"] = new(call => Bends.End(call, Layers.Ending.Softmax), "axis"),
        ["LogSoftmax"] = new(call => Bends.End(call, Layers.Ending.LogSoftmax), "axis"),
        ["MaxPool"] = new(Pools.MaxPool, [.. Window, "ceil_mode", "storage_order"]),
        ["AveragePool"] = new(Pools.AveragePool, [.. Window, "ceil_mode", "count_include_pad"]),
        ["GlobalMaxPool"] = new(Pools.Largest),
        ["GlobalAveragePool"] = new(call => Pools.Total(call, mean: true)),
        ["ReduceMax"] = new(Pools.Largest, Reduction),
        ["ReduceMean"] = new(call => Pools.Total(call, mean: true), Reduction),
        ["ReduceSum"] = new(call => Pools.Total(call, mean: false), Reduction),
        ["Concat"] = new(Moves.Concat, "axis"),
        ["Expand"] = new(Moves.Expand),
        ["Gather"] = new(Moves.Gather, "axis"),
        ["Pad"] = new(Moves.Pad, "mode", "pads", "value"),
        ["Slice"] = new(Moves.Slice, "starts", "ends", "axes"),
        ["Split"] = new(["axis", "split", "num_outputs"], Moves.Split),
        ["Transpose"] = new(Moves.Transpose, "perm"),
        ["Flatten"] = Keeping("axis"),
        ["Reshape"] = Keeping("allowzero"),
        ["Squeeze"] = Keeping("axes"),
        ["Unsqueeze"] = Keeping("axes"),
        ["Identity"] = Keeping(),
        ["Cast"] = new(Moves.Cast, "to", "saturate", "round_mode") { KeepsValues = true },
        ["CastLike"] = new(Moves.Cast, "saturate", "round_mode") { KeepsValues = true },
        ["Dropout"] = new(Moves.Dropout, "ratio", "seed") { KeepsValues = true },
    };

    private static Rule Keeping(params string[] attributes) =>
        new(call => call[0] with { Dimensions = call.Output }, attributes) { KeepsValues = true };
}

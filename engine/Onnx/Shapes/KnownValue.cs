namespace Certify.Engine.Onnx.Shapes;

/// <summary>What can be told of a value without running the graph.</summary>
internal sealed record KnownValue(OnnxType Type, long[] Dimensions)
{
    public long Count { get; } = OnnxTensor.CountOf(Dimensions);

    /// <summary>
    /// Row by row, if it is small and follows from constants and shapes alone; otherwise null. Integers beyond 2^53, such as the open
    /// end of a slice, are rounded.
    /// </summary>
    public double[]? Values => Content?.Value;

    /// <summary>Lazy, so that a constant is read only if some shape depends on it.</summary>
    public Lazy<double[]>? Content { get; init; }

    public long[]? Longs => Values is { } values ? Array.ConvertAll(values, value => (long)value) : null;
}

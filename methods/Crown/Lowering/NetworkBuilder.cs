using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>A graph cannot be bounded. The message ends a sentence that begins with the model's name.</summary>
internal sealed class UnboundableException(string message) : Exception(message);

/// <summary>A value of the graph: the values of a layer in some shape, or else a constant.</summary>
internal sealed record Operand(long[] Dimensions, int Layer = -1, double[]? Constant = null)
{
    /// <summary>What has been done to the layer's values, which only a model's last step may do.</summary>
    public Ending Ending { get; init; }

    /// <summary>The values in each run that the <see cref="Ending"/> went over.</summary>
    public long EndingLength { get; init; }

    public int Count => Indices.Count(Dimensions);
}

/// <summary>Collects a network's layers, and refuses one that would not fit in memory before it is made.</summary>
internal sealed class NetworkBuilder
{
    /// <summary>A value takes up to about 500 bytes while slopes are optimised, so a worker stays near 2 GB.</summary>
    public const int MaxValues = 1 << 22;

    /// <summary>Weights take 16 bytes each, and the places that windows read 4 to 12.</summary>
    public const int MaxEntries = 1 << 26;

    private readonly List<Layer> _layers = [];
    private long _values;
    private double _entries;

    public IReadOnlyList<Layer> Layers => _layers;

    public Operand Input(params long[] dimensions) => Add(dimensions, new InputLayer(Indices.Count(dimensions)));

    /// <summary>Checks that a layer of this size still fits.</summary>
    public void RequireRoom(long values)
    {
        if (_values + values > MaxValues)
        {
            throw TooLarge($"its layers hold more than {MaxValues:N0} values an input");
        }
    }

    /// <summary>Counts weights, or places that windows read, before they are stored.</summary>
    public void Reserve(double entries)
    {
        _entries += entries;
        if (_entries > MaxEntries)
        {
            throw TooLarge($"it has more than {MaxEntries:N0} weights and window entries");
        }
    }

    /// <param name="bias">Null for none.</param>
    public Operand Affine(long[] dimensions, double[]? bias, params LinearMap[] terms) =>
        Add(dimensions, new AffineLayer(bias ?? new double[Indices.Count(dimensions)], terms) { Places = Places(dimensions) });

    /// <summary>Each value times a factor, plus a shift.</summary>
    public Operand Scale(Operand operand, Func<int, double> factor, double[]? shifts = null) =>
        Affine(operand.Dimensions, shifts, SparseMap.Picking(LayerOf(operand), [.. Enumerable.Range(0, operand.Count)], factor));

    /// <summary>The values at these positions, with <paramref name="fill"/> for −1.</summary>
    public Operand Pick(Operand operand, long[] dimensions, int[] positions, double fill = 0) => operand.Constant is { } constant
        ? new Operand(dimensions, Constant: Array.ConvertAll(positions, at => at < 0 ? fill : constant[at]))
        : Affine(dimensions, Array.ConvertAll(positions, at => at < 0 ? fill : 0), SparseMap.Picking(operand.Layer, positions, _ => 1));

    /// <summary>The layer that holds an operand. A constant gets one.</summary>
    public int LayerOf(Operand operand) => operand.Constant is { } constant ? Affine(operand.Dimensions, constant).Layer : operand.Layer;

    public Operand Add(long[] dimensions, Layer layer)
    {
        RequireRoom(layer.Size);
        _values += layer.Size;
        _layers.Add(layer);
        return new Operand(dimensions, _layers.Count - 1);
    }

    public static int Places(long[] dimensions) => Indices.Count(dimensions.Skip(2));

    private static UnboundableException TooLarge(string reason) =>
        new($"is too large to bound: {reason}. Use a smaller network or input, or a smoothing method such as gaussian.");
}

namespace Certify.Engine.Onnx.Geometry;

/// <summary>
/// A node with the shapes of its inputs, and the values of those that hold shapes, axes or scales. Shape inference and the runtimes
/// both work out an operator's geometry from it, so they cannot disagree.
/// </summary>
internal abstract class Operands(OnnxNode node)
{
    public OnnxNode Node { get; } = node;

    public bool Has(int input) => Node.Input(input) is not null;

    public abstract long[] Dimensions(int input);

    public abstract double[] Values(int input);

    public virtual long[] Longs(int input) => Array.ConvertAll(Values(input), value => (long)value);

    /// <summary>A list that older operator sets give as an attribute, and newer ones as an input; null if it is neither.</summary>
    public long[]? List(string attribute, int input) => Has(input) ? Longs(input) : Node.Ints(attribute);

    /// <summary>An axis counted from the front.</summary>
    public int Axis(long axis, int rank) =>
        axis >= -rank && axis < rank ? (int)(axis < 0 ? axis + rank : axis) : throw Fault($"there is no axis {axis} among {rank}");

    public int[] Axes(long[] axes, int rank)
    {
        var positive = Array.ConvertAll(axes, axis => Axis(axis, rank));
        Require(positive.Distinct().Count() == axes.Length, "an axis is named twice");
        return positive;
    }

    public void Require(bool condition, string fault)
    {
        if (!condition)
        {
            throw Fault(fault);
        }
    }

    public OnnxException Fault(string fault) => new($"At {Node}, {fault}.");

    public OnnxException Missing(int input) => Fault($"input {input + 1} is missing");
}

using Certify.Engine.Onnx;

namespace Certify.Engine.Lanes.Lowering;

/// <summary>The graph holds something that the lanes do not compute. The message is a clause that names it.</summary>
internal sealed class UnsupportedGraphException(string message) : Exception(message);

/// <summary>
/// A value of the graph while it is lowered, for a batch of one. It tells where each of its elements comes from, so the same code
/// rearranges constants, shapes and feature maps.
/// </summary>
internal sealed class Operand
{
    /// <summary>Bounds the memory that lowering takes. A 1024×2048 image of three channels fits.</summary>
    public const int MaxLength = 1 << 23;

    private readonly OnnxTensor? _stored;
    private Source[]? _elements;

    public Operand(int[] dimensions, FeatureMap map)
    {
        Dimensions = dimensions;
        Map = map;
    }

    public Operand(int[] dimensions, Source[] elements)
    {
        Dimensions = dimensions;
        _elements = elements;
    }

    public Operand(OnnxTensor stored)
    {
        Dimensions = Array.ConvertAll(stored.Dimensions, int.CreateSaturating);
        _stored = stored;
    }

    private Operand(int[] dimensions, Operand other)
    {
        Dimensions = dimensions;
        Map = other.Map;
        _stored = other._stored;
        _elements = other._elements;
    }

    public int[] Dimensions { get; }

    public int Rank => Dimensions.Length;

    /// <summary>The map that holds exactly its elements, in their order, if there is one.</summary>
    public FeatureMap? Map { get; }

    public bool IsConstant => Map is null && (_stored is not null || Array.TrueForAll(Elements, element => element.Map is null));

    /// <summary>The elements that it holds in memory one by one.</summary>
    public int Listed => _elements?.Length ?? 0;

    /// <summary>Row by row.</summary>
    public Source[] Elements => _elements ??= ListElements();

    /// <summary>The operand whose element at each position is given by a function of that position.</summary>
    public static Operand Of(int[] dimensions, Func<int[], Source> element)
    {
        var elements = new Source[LengthOf(dimensions)];
        var position = new int[dimensions.Length];
        for (var index = 0; index < elements.Length; index++)
        {
            elements[index] = element(position);
            for (var axis = position.Length - 1; axis >= 0 && ++position[axis] == dimensions[axis]; axis--)
            {
                position[axis] = 0;
            }
        }

        return new Operand(dimensions, elements);
    }

    public static int LengthOf(int[] dimensions)
    {
        var length = 1.0;
        foreach (var dimension in dimensions)
        {
            length *= dimension < 0 ? double.NaN : dimension;
        }

        return length <= MaxLength
            ? (int)length
            : throw new UnsupportedGraphException($"a tensor has the shape {string.Join('×', dimensions)}");
    }

    /// <summary>The element at a position, which may have further axes in front. An axis of length 1 is broadcast.</summary>
    public Source At(ReadOnlySpan<int> position)
    {
        var index = 0;
        for (var axis = 0; axis < Rank; axis++)
        {
            index = (index * Dimensions[axis]) + (Dimensions[axis] == 1 ? 0 : position[position.Length - Rank + axis]);
        }

        return Elements[index];
    }

    public Operand Reshaped(int[] dimensions) => LengthOf(dimensions) == LengthOf(Dimensions)
        ? new Operand(dimensions, this)
        : throw new UnsupportedGraphException($"one sample's {string.Join('×', Dimensions)} values become {string.Join('×', dimensions)}");

    /// <summary>An axis as ONNX gives it, where −1 is the last.</summary>
    public int Axis(long axis) => (int)(axis < 0 ? axis + Rank : axis);

    public float[] Floats() => _stored?.ToFloats() ?? Array.ConvertAll(Elements, element => (float)Number(element));

    public int[] Integers() => Array.ConvertAll(Elements, element => int.CreateSaturating(Number(element)));

    private static double Number(Source element) =>
        element.Map is null ? element.Constant : throw new UnsupportedGraphException("a weight or a shape depends on the input");

    private Source[] ListElements()
    {
        var elements = new Source[LengthOf(Dimensions)];
        var numbers = _stored?.ToDoubles();
        for (var index = 0; index < elements.Length; index++)
        {
            elements[index] = numbers is null ? new Source(Map, index) : Source.Of(numbers[index]);
        }

        return elements;
    }
}

using Certify.Engine.Onnx;

namespace Certify.Engine.Lanes.Lowering;

/// <summary>A node with its operands. One that is left out is null.</summary>
internal sealed record Call(OnnxNode Node, Operand?[] Operands)
{
    public Operand this[int index] => Optional(index) ?? throw Unsupported("lacks an input");

    public Operand? Optional(int index) => index < Operands.Length ? Operands[index] : null;

    public int[]? Integers(string attribute) => Node.Ints(attribute) is { } values ? Array.ConvertAll(values, int.CreateSaturating) : null;

    /// <summary>A list that is an attribute in early versions of an operator, and an input in later ones.</summary>
    public int[]? Integers(string attribute, int input) => Integers(attribute) ?? Optional(input)?.Integers();

    /// <param name="otherwise">What the node does if the condition fails, as words that follow its name.</param>
    public void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw Unsupported(otherwise);
        }
    }

    public UnsupportedGraphException Unsupported(string what) => new($"{Node} {what}");
}

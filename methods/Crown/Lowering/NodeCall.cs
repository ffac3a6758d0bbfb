using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Shapes;

namespace Certify.Methods.Crown.Lowering;

/// <summary>One node, as the rule that turns it into layers sees it.</summary>
/// <param name="Geometry">The shapes of its inputs, and the values of those that hold shapes or axes.</param>
/// <param name="Output">The shape of its first output.</param>
/// <param name="Find">The operand of a name.</param>
internal sealed record NodeCall(KnownOperands Geometry, long[] Output, NetworkBuilder Builder, Func<string, Operand> Find)
{
    public OnnxNode Node => Geometry.Node;

    public Operand this[int input] => Find(Node.Input(input) ?? throw Geometry.Missing(input));

    /// <summary>The layer that holds the first input.</summary>
    public int Source => Builder.LayerOf(this[0]);

    /// <summary>The places in one channel of the output.</summary>
    public int Places => NetworkBuilder.Places(Output);

    /// <summary>An input that must not depend on the model's input.</summary>
    public double[] Constant(int input) => this[input].Constant ?? throw Refuse($"input {input + 1} depends on the model's input");

    /// <summary>A number that older operator sets give as an attribute, and newer ones as an input.</summary>
    public double Scalar(string attribute, int input, float fallback) => !Geometry.Has(input) ? Node.Float(attribute, fallback)
        : Constant(input) is [var only] ? only
        : throw Refuse($"{attribute} is not one number");

    public UnboundableException Refuse(string reason) => Refusal(Node, reason);

    public static UnboundableException Refusal(OnnxNode node, string reason) => new($"cannot be bounded: at {node}, {reason}.");
}

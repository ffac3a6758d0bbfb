using Certify.Engine.Onnx.Geometry;

namespace Certify.Engine.Onnx.Shapes;

/// <summary>A node's inputs as shape inference knows them: <c>Window.Of(new KnownOperands(node, shapes))</c>.</summary>
internal sealed class KnownOperands(OnnxNode node, IReadOnlyDictionary<string, KnownValue> known) : Operands(node)
{
    public IEnumerable<KnownValue> All => Node.Inputs.Where(name => name != "").Select(name => known[name]);

    /// <summary>Whether every input has a known shape.</summary>
    public bool Complete => Node.Inputs.All(name => name == "" || known.ContainsKey(name));

    public KnownValue this[int input] =>
        known.GetValueOrDefault(Node.Input(input) ?? throw Missing(input)) ?? throw Fault($"the shape of input {input + 1} is not known");

    public bool HasValuesFrom(int input) => Node.Inputs.Skip(input).All(name => name == "" || known[name].Content is not null);

    public override long[] Dimensions(int input) => this[input].Dimensions;

    public override double[] Values(int input) => this[input].Values ?? throw Fault($"the values of input {input + 1} are not known");
}

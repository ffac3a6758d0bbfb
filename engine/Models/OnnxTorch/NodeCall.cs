using System.Runtime.InteropServices;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Geometry;
using TorchSharp;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>
/// A node with the values of its inputs. Integers start on the CPU, so that arithmetic on shapes never waits for a GPU. A node runs on
/// the CPU if all its inputs are there, and otherwise on the GPU.
/// </summary>
/// <param name="find">The value of a name that the node can see: a tensor, or a list of tensors for a sequence.</param>
internal sealed class NodeCall(OnnxNode node, GraphRunner runner, Func<string, object> find) : Operands(node)
{
    public OnnxModule Module => runner.Module;

    public Device Device => field ??= Node.Inputs.Where(name => name != "").Select(find).OfType<Tensor>()
        .FirstOrDefault(input => input.device_type != DeviceType.CPU)?.device ?? CPU;

    public Tensor[] Tensors => [.. Node.Inputs.Select((_, input) => this[input])];

    /// <summary>An input, on the node's device.</summary>
    public Tensor this[int input] => Placed(input) is var tensor && tensor.device_type == Device.type ? tensor : tensor.to(Device);

    public object Value(int input) => find(Node.Input(input) ?? throw Missing(input));

    public Tensor? Optional(int input) => Has(input) ? this[input] : null;

    public List<Tensor> Sequence(int input) => Value(input) as List<Tensor> ?? throw Fault($"input {input + 1} is no sequence");

    public int Rank(int input) => (int)Placed(input).dim();

    /// <summary>The attribute <c>axis</c>, counted from the front of the first input.</summary>
    public int Axis(int fallback) => Axis(Node.Int("axis", fallback), Rank(0));

    public bool Flag(string attribute, bool fallback = false) => Node.Int(attribute, fallback ? 1 : 0) != 0;

    public long Scalar(int input) => Longs(input) is [var only] ? only : throw Fault($"input {input + 1} is no single number");

    public override long[] Dimensions(int input) => Placed(input).shape;

    public override double[] Values(int input) => Read<double>(input, ScalarType.Float64);

    public override long[] Longs(int input) => Read<long>(input, ScalarType.Int64);

    public object[] RunSubgraph(string attribute, params object[] inputs) =>
        runner.Subgraph(Node.Graph(attribute) ?? throw Fault($"{attribute} is missing")).Run(inputs, find);

    private Tensor Placed(int input) => Value(input) as Tensor ?? throw Fault($"input {input + 1} is no tensor");

    private T[] Read<T>(int input, ScalarType type)
        where T : struct
    {
        var tensor = Placed(input);
        return tensor.NumberOfElements == 0 ? [] : [.. MemoryMarshal.Cast<byte, T>(tensor.detach().to(type, CPU).contiguous().bytes)];
    }
}

using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>An ONNX graph as a libtorch module, which gradients flow through. It stays on the device that it was made for.</summary>
internal sealed class OnnxModule : nn.Module
{
    private readonly Device _device;
    private readonly bool _widens;
    private readonly GraphRunner _runner;

    /// <param name="widens">Computes 16-bit reals in float32, where small gradients and small steps do not vanish.</param>
    /// <exception cref="LibTorchGapException">An operator, attribute or type is missing.</exception>
    public OnnxModule(OnnxGraph graph, Device device, bool widens = false)
        : base(nameof(OnnxModule))
    {
        if (OperatorTable.Gaps(graph).ToList() is [_, ..] gaps)
        {
            throw LibTorchGapException.Lacking(gaps);
        }

        using var scope = NewDisposeScope();
        Graph = graph;
        _device = device;
        _widens = widens;
        _runner = new GraphRunner(graph, this);
        scope.Detach(_runner.AllConstants);
        train(false);
    }

    public OnnxGraph Graph { get; }

    /// <summary>The running means and variances that batch norm updates in training mode.</summary>
    public HashSet<string> Statistics { get; } = [];

    public Tensor Constant(string name) => _runner.Constants[name];

    /// <summary>Makes constants into the module's parameters and buffers, so that they can be trained.</summary>
    public void Thaw(IEnumerable<string> weights, IEnumerable<string> statistics)
    {
        // A dot in a name would stand for a module within this one.
        static string Plain(string name) => Uri.EscapeDataString(name).Replace(".", "%2E");

        foreach (var name in weights)
        {
            var weight = nn.Parameter(Constant(name));
            weight.DetachFromDisposeScope();
            _runner.Constants[name] = weight;
            register_parameter(Plain(name), weight);
        }

        foreach (var name in statistics)
        {
            register_buffer(Plain(name), Constant(name));
            Statistics.Add(name);
        }
    }

    /// <summary>The graph's outputs for its inputs, both in the file's order. A real input may have any real type.</summary>
    /// <exception cref="OnnxException">A node cannot take the values that reach it.</exception>
    public Tensor[] Run(params Tensor[] inputs)
    {
        Tensor Typed(Tensor input, int index) => Graph.Inputs.ElementAtOrDefault(index) is { Type: not OnnxType.Unknown and var type }
            ? input.to(TypeOf(type))
            : input;

        var outputs = RunValues([.. inputs.Select(Typed)]);
        return Array.ConvertAll(outputs, output => output as Tensor ?? throw LibTorchGapException.Lacking("sequences as outputs"));
    }

    /// <summary>Each value is a tensor, or a list of tensors for a sequence.</summary>
    public object[] RunValues(IReadOnlyList<object> inputs) => _runner.Run(inputs);

    public ScalarType TypeOf(OnnxType type) =>
        _widens && type is OnnxType.Float16 or OnnxType.BFloat16 ? ScalarType.Float32 : TorchTypes.Of(type);

    /// <summary>Reals go to the device. Integers stay on the CPU, as most of them describe shapes.</summary>
    public Tensor Load(OnnxTensor constant) =>
        TorchTypes.ToTensor(constant).to(TypeOf(constant.Type), constant.Type.IsReal() ? _device : CPU, disposeAfter: true);

    protected override void Dispose(bool disposing)
    {
        base.Dispose(disposing);
        if (disposing)
        {
            _runner.Dispose();
        }
    }
}

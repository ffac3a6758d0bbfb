namespace Certify.Engine.Onnx;

/// <summary>One use of an operator. Reading an attribute as the wrong kind throws <see cref="OnnxException"/>.</summary>
/// <param name="Operator">ONNX's own operators by their plain name (<c>Conv</c>), and others as <c>domain.Name</c>.</param>
/// <param name="Opset">The version of the operator set that defines it.</param>
/// <param name="Inputs">Names of values; an optional input or output that is left out is empty.</param>
/// <param name="Attributes">Each is a long, float, string, <see cref="OnnxTensor"/> or <see cref="OnnxGraph"/>, or an array of one.</param>
internal sealed record OnnxNode(
    string Operator, int Opset, IReadOnlyList<string> Inputs, IReadOnlyList<string> Outputs, IReadOnlyDictionary<string, object> Attributes)
{
    /// <summary>The branches of <c>If</c>, and the bodies of <c>Loop</c> and <c>Scan</c>.</summary>
    public IEnumerable<OnnxGraph> Subgraphs => Attributes.Values.SelectMany(value => value switch
    {
        OnnxGraph graph => [graph],
        OnnxGraph[] graphs => graphs,
        _ => [],
    });

    /// <summary>Every value that it reads: its inputs, and what its subgraphs take from outside themselves.</summary>
    public IEnumerable<string> Uses => Inputs.Where(name => name != "").Concat(Subgraphs.SelectMany(graph => graph.Captured));

    /// <summary>The name of an input; null if it is left out.</summary>
    public string? Input(int index) => index < Inputs.Count && Inputs[index] != "" ? Inputs[index] : null;

    public long Int(string name, long fallback) => Get<long?>(name) ?? fallback;

    public float Float(string name, float fallback) => Get<float?>(name) ?? fallback;

    public string Text(string name, string fallback) => Get<string>(name) ?? fallback;

    public long[]? Ints(string name) => Get<long[]>(name);

    public float[]? Floats(string name) => Get<float[]>(name);

    public OnnxTensor? Tensor(string name) => Get<OnnxTensor>(name);

    public OnnxGraph? Graph(string name) => Get<OnnxGraph>(name);

    public override string ToString() => $"the {Operator} node that gives '{Outputs.FirstOrDefault(name => name != "")}'";

    private T? Get<T>(string name) => Attributes.GetValueOrDefault(name) switch
    {
        null => default,
        T value => value,
        _ => throw new OnnxException($"The attribute {name} of {this} is of the wrong kind."),
    };
}

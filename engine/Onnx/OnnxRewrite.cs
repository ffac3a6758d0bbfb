using Certify.Engine.Onnx.Reading;
using Google.Protobuf;

namespace Certify.Engine.Onnx;

/// <summary>A copy of a model with all its weights inside it, to be changed and written again. All else in the file is kept.</summary>
internal sealed class OnnxRewrite
{
    // Protocol Buffers cannot write 2 GiB, and the nodes need some of that.
    private const long MaxBytes = 2_000_000_000;

    private readonly ModelProto _model;
    private readonly ModelSource _source;

    /// <exception cref="OnnxException">It is too large for one file, or holds tensors that cannot be read.</exception>
    public OnnxRewrite(OnnxModel model)
    {
        _model = model.Proto.Clone();
        _source = model.Source;
        var outside = StoredTensors.All(_model).Where(tensor => tensor.HasOwnLength || tensor.IsExternal == 1).ToList();
        if (outside.Sum(tensor => Read(tensor).ByteCount) > MaxBytes)
        {
            throw new OnnxException("Its weights take over 2 GB, which one ONNX file cannot hold.");
        }

        outside.ForEach(tensor => Store(tensor, Read(tensor).ToBytes()));
    }

    /// <summary>
    /// Gives each layer its own copy of weights that an exporter merged because they happened to be equal, as the zeros and ones of a
    /// fresh network are. Layers that read the same tensor of varied values share it by design, and go on doing so.
    /// </summary>
    public void Untie()
    {
        var graph = _model.Graph;
        var reals = graph.Initializers.Where(tensor => ((OnnxType)tensor.Type).IsReal()).ToDictionary(tensor => tensor.Name);
        var copies =
            graph.Nodes.Where(node => node is { Operator: "Identity", Inputs: [var name], Outputs: [_] } && reals.ContainsKey(name));
        foreach (var node in copies.ToList())
        {
            graph.Nodes.Remove(node);
            reals[node.Outputs[0]] = Copy(reals[node.Inputs[0]], node.Outputs[0]);
        }

        var uses = graph.Nodes.SelectMany(node => node.Inputs.Select((name, index) => (Name: name, Node: node, Index: index)));
        foreach (var shared in uses.Where(use => reals.ContainsKey(use.Name)).ToLookup(use => use.Name).Where(group => group.Count() > 1))
        {
            var values = Read(reals[shared.Key]);
            if (values.Count > 1 && values.ToDoubles().Distinct().Count() == 1)
            {
                foreach (var (number, use) in shared.Index().Skip(1))
                {
                    use.Node.Inputs[use.Index] = Copy(reals[shared.Key], $"{shared.Key}#copy{number}").Name;
                }
            }
        }
    }

    /// <param name="values">In the initializer's own type and shape.</param>
    public void SetInitializer(string name, byte[] values) => Store(_model.Graph.Initializers.First(tensor => tensor.Name == name), values);

    public void SetMetadata(string key, string value)
    {
        _model.Metadata.Where(entry => entry.Key == key).ToList().ForEach(entry => _model.Metadata.Remove(entry));
        _model.Metadata.Add(new EntryProto { Key = key, Value = value });
    }

    public byte[] ToBytes() => _model.ToByteArray();

    private static void Store(TensorProto tensor, byte[] values)
    {
        tensor.ClearOwnOffset();
        tensor.ClearOwnLength();
        tensor.ClearIsExternal();
        tensor.External.Clear();
        tensor.Floats.Clear();
        tensor.Doubles.Clear();
        tensor.Int32S.Clear();
        tensor.Raw = UnsafeByteOperations.UnsafeWrap(values);
    }

    private OnnxTensor Read(TensorProto tensor) => StoredTensors.Read(tensor, _source);

    private TensorProto Copy(TensorProto tensor, string name)
    {
        var copy = tensor.Clone();
        copy.Name = name;
        _model.Graph.Initializers.Add(copy);

        // Before format 4, every initializer had to be listed as an input too.
        if (_model.IrVersion < 4 && _model.Graph.Inputs.FirstOrDefault(input => input.Name == tensor.Name) is { } declared)
        {
            _model.Graph.Inputs.Add(new ValueProto { Name = name, Type = declared.Type });
        }

        return copy;
    }
}

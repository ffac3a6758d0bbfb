namespace Certify.Engine.Onnx.Reading;

/// <summary>Turns a file's messages into an <see cref="OnnxGraph"/>, with the body of a function in place of each call.</summary>
internal sealed class GraphReader(ModelProto model, ModelSource source)
{
    // Functions that call functions can make a small file stand for any number of nodes. The largest vision models have 50,000 parts.
    private const int MaxParts = 1_000_000;
    private const int MaxDepth = 64;

    private readonly ILookup<(string, string, string), FunctionProto> _functions =
        model.Functions.ToLookup(function => (Domain(function.Domain), function.Name, function.Overload));

    // One object for each stored value, however often its function is called.
    private readonly Dictionary<AttributeProto, object> _values = new(ReferenceEqualityComparer.Instance);
    private long _parts;
    private int _calls;

    public OnnxGraph Read()
    {
        var scope = new Scope(name => name, Versions(model.Opsets, []), [], 0);
        var graph = Read(model.Graph ?? throw new OnnxException("It holds no graph."), scope);
        NodeOrder.CheckNames(graph);
        return graph;
    }

    private static string Domain(string name) => name == "ai.onnx" ? "" : name;

    private static Dictionary<string, int> Versions(IEnumerable<OpsetProto> opsets, Dictionary<string, int> inherited)
    {
        var versions = new Dictionary<string, int>(inherited);
        foreach (var opset in opsets)
        {
            versions[Domain(opset.Domain)] = int.CreateSaturating(opset.Version);
        }

        return versions;
    }

    private static OnnxValue Value(ValueProto value, Scope scope) => new(
        scope.Rename(value.Name),
        (OnnxType)(value.Type?.Tensor?.Type ?? 0),
        value.Type?.Tensor?.Shape?.Axes.Select(axis => axis.HasLength && axis.Length >= 0 ? axis.Length : -1).ToArray());

    private static OnnxTensor? ConstantOf(OnnxNode node) =>
        node is not { Operator: "Constant", Inputs: [], Outputs: [not ""], Attributes.Count: 1 } ? null : node.Attributes.Single() switch
        {
            ("value" or "sparse_value", OnnxTensor tensor) => tensor,
            ("value_float", float value) => OnnxTensor.Of([value]),
            ("value_floats", float[] values) => OnnxTensor.Of(values, values.Length),
            ("value_int", long value) => OnnxTensor.Of([value]),
            ("value_ints", long[] values) => OnnxTensor.Of(values, values.Length),
            _ => null,
        };

    private OnnxGraph Read(GraphProto graph, Scope scope)
    {
        Spend(graph.Initializers.Count + graph.SparseInitializers.Count + graph.Inputs.Count + graph.Outputs.Count + 1, scope);
        var constants = new Dictionary<string, OnnxTensor>();
        void Define(string name, OnnxTensor tensor)
        {
            if (!constants.TryAdd(name, tensor))
            {
                throw NodeOrder.DefinedTwice(name);
            }
        }

        foreach (var tensor in graph.Initializers)
        {
            Define(scope.Rename(tensor.Name), StoredTensors.Read(tensor, source, isInitializer: true));
        }

        foreach (var tensor in graph.SparseInitializers)
        {
            Define(scope.Rename(tensor.Values?.Name ?? ""), StoredTensors.Read(tensor));
        }

        var inputs = graph.Inputs.Select(value => Value(value, scope)).Where(input => !constants.ContainsKey(input.Name)).ToList();
        var nodes = new List<OnnxNode>();
        foreach (var node in graph.Nodes.SelectMany(node => Expand(node, scope)))
        {
            if (ConstantOf(node) is { } constant)
            {
                Define(node.Outputs[0], constant);
            }
            else
            {
                nodes.Add(node);
            }
        }

        return NodeOrder.Sort(new OnnxGraph(inputs, [.. graph.Outputs.Select(value => Value(value, scope))], constants, nodes, []));
    }

    private List<OnnxNode> Expand(NodeProto node, Scope scope)
    {
        Spend(node.Inputs.Count + node.Outputs.Count + node.Attributes.Count + 1, scope);
        var domain = Domain(node.Domain);
        var read = new OnnxNode(
            domain == "" ? node.Operator : $"{domain}.{node.Operator}",
            scope.Versions.GetValueOrDefault(domain),
            [.. node.Inputs.Select(scope.Rename)],
            [.. node.Outputs.Select(scope.Rename)],
            Attributes(node.Attributes, scope));

        // In ONNX Runtime, its own operators win over a function of the same name.
        var builtIn = domain is "" or "ai.onnx.ml" || domain.StartsWith("com.microsoft", StringComparison.Ordinal);
        return builtIn ? [read] : _functions[(domain, node.Operator, node.Overload)].ToList() switch
        {
            [] => [read],
            [var function] => Inline(read, function, scope),
            _ => throw new OnnxException($"The function {read.Operator} is defined twice."),
        };
    }

    private List<OnnxNode> Inline(OnnxNode call, FunctionProto function, Scope outer)
    {
        Spend(function.Inputs.Count + function.Outputs.Count + function.Defaults.Count, outer);
        Spend(function.Opsets.Count + outer.Versions.Count, outer);
        if (call.Inputs.Count > function.Inputs.Count || call.Outputs.Count > function.Outputs.Count)
        {
            throw new OnnxException($"There are more inputs or outputs at {call} than its function has.");
        }

        var prefix = $"call#{_calls++}/";
        var names = new Dictionary<string, string> { [""] = "" };
        foreach (var (index, name) in function.Inputs.Index())
        {
            names[name] = call.Input(index) ?? "";
        }

        var arguments = Attributes(function.Defaults, outer with { Depth = outer.Depth + 1 });
        foreach (var (name, value) in call.Attributes)
        {
            arguments[name] = value;
        }

        // An output takes the caller's name, unless it has a name already: it may be an input, or be listed twice.
        string Rename(string name) => names.GetValueOrDefault(name) ?? prefix + name;
        var scope = new Scope(Rename, Versions(function.Opsets, outer.Versions), arguments, outer.Depth + 1);
        var copies = new List<OnnxNode>();
        foreach (var (inner, name) in function.Outputs.Zip(call.Outputs))
        {
            if (name != "" && !names.TryAdd(inner, name))
            {
                copies.Add(new OnnxNode("Identity", scope.Versions.GetValueOrDefault(""), [names[inner]], [name], Attributes([], scope)));
            }
        }

        return [.. function.Nodes.SelectMany(node => Expand(node, scope)), .. copies];
    }

    private Dictionary<string, object> Attributes(IEnumerable<AttributeProto> attributes, Scope scope)
    {
        var values = new Dictionary<string, object>();
        foreach (var attribute in attributes)
        {
            var value = attribute.Reference != "" ? scope.Arguments.GetValueOrDefault(attribute.Reference) : Value(attribute, scope);
            if (value is not null && !values.TryAdd(attribute.Name, value))
            {
                throw new OnnxException($"A node has the attribute {attribute.Name} twice.");
            }
        }

        return values;
    }

    private object Value(AttributeProto attribute, Scope scope)
    {
        var inner = scope with { Depth = scope.Depth + 1 };
        return (AttributeKind)attribute.Kind switch
        {
            AttributeKind.Graph => Read(attribute.Graph ?? new(), inner),
            AttributeKind.Graphs => attribute.Graphs.Select(graph => Read(graph, inner)).ToArray(),
            _ => _values.GetValueOrDefault(attribute) ?? (_values[attribute] = PlainValue(attribute)),
        };
    }

    private object PlainValue(AttributeProto attribute) => (AttributeKind)attribute.Kind switch
    {
        AttributeKind.Unstated => throw new OnnxException($"The attribute {attribute.Name} does not say what kind of value it has."),
        AttributeKind.Real => attribute.Real,
        AttributeKind.Integer => attribute.Integer,
        AttributeKind.Text => attribute.Text.ToStringUtf8(),
        AttributeKind.Tensor => StoredTensors.Read(attribute.Tensor ?? new(), source),
        AttributeKind.SparseTensor => StoredTensors.Read(attribute.SparseTensor ?? new()),
        AttributeKind.Reals => attribute.Reals.ToArray(),
        AttributeKind.Integers => attribute.Integers.ToArray(),
        AttributeKind.Texts => attribute.Texts.Select(text => text.ToStringUtf8()).ToArray(),
        AttributeKind.Tensors => attribute.Tensors.Select(tensor => StoredTensors.Read(tensor, source)).ToArray(),
        _ => attribute,
    };

    private void Spend(int parts, Scope scope)
    {
        _parts += parts;
        if (scope.Depth > MaxDepth)
        {
            throw new OnnxException("Its functions call themselves, or are nested too deeply.");
        }

        if (_parts > MaxParts)
        {
            throw new OnnxException("It has far more nodes, attributes and names than any real network.");
        }
    }

    /// <summary>What names, operators and attribute references mean at one place in the file.</summary>
    private sealed record Scope(
        Func<string, string> Rename, Dictionary<string, int> Versions, Dictionary<string, object> Arguments, int Depth);
}

using System.Globalization;
using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Onnx.Reading;

/// <summary>Finds a tensor's values wherever the file put them, and checks that there are as many as its shape says.</summary>
internal static class StoredTensors
{
    public static IEnumerable<TensorProto> All(ModelProto model) =>
        In(model.Graph).Concat(model.Functions.SelectMany(function => In(function.Nodes).Concat(function.Defaults.SelectMany(In))));

    /// <summary>The names of the files that hold weights. A model's hash depends on their order.</summary>
    public static IEnumerable<string> Locations(ModelProto model) => All(model).SelectMany(tensor => tensor.External)
        .Where(entry => entry is { Key: "location", HasValue: true }).Select(entry => entry.Value).Distinct().Order(StringComparer.Ordinal);

    public static OnnxTensor Read(TensorProto tensor, ModelSource source, bool isInitializer = false)
    {
        var type = (OnnxType)tensor.Type;
        long[] dimensions = [.. tensor.Dimensions];
        var needed = OnnxTensor.CountOf(dimensions) * type.Size();
        if (type.Size() == 0)
        {
            return new OnnxTensor(type, dimensions, null);
        }

        var (length, read) = Bytes(tensor, source, needed);
        if (length != needed)
        {
            throw new OnnxException($"The constant '{tensor.Name}' has {length:N0} bytes, "
                + $"but {type.Describe()} of shape [{string.Join(", ", dimensions.Take(16))}] takes {needed:N0}.");
        }

        return new OnnxTensor(type, dimensions, read) { IsInitializer = isInitializer };
    }

    /// <summary>A sparse tensor has a type and a shape here, but no values.</summary>
    public static OnnxTensor Read(SparseTensorProto tensor) => new((OnnxType)(tensor.Values?.Type ?? 0), [.. tensor.Dimensions], null);

    private static (long Length, Action<Span<byte>> Read) Bytes(TensorProto tensor, ModelSource source, long needed)
    {
        if (tensor.IsExternal == 1)
        {
            return External(tensor, source, needed);
        }

        var listed = tensor.Floats.Count + tensor.Doubles.Count + tensor.Int32S.Count + tensor.Int64S.Count + tensor.Uint64S.Count;
        if (tensor.HasOwnLength && (tensor.HasRaw || listed > 0))
        {
            throw new OnnxException($"The constant '{tensor.Name}' holds its values twice.");
        }

        var size = ((OnnxType)tensor.Type).Size();
        return tensor.HasOwnLength ? (tensor.OwnLength, InFile(source.Open, tensor.OwnOffset))
            : tensor.HasRaw ? (tensor.Raw.Length, destination => tensor.Raw.Span.CopyTo(destination))
            : (OnnxType)tensor.Type switch
            {
                OnnxType.Float32 => Listed(tensor.Floats, size),
                OnnxType.Float64 => Listed(tensor.Doubles, size),
                OnnxType.Int64 => Listed(tensor.Int64S, size),
                OnnxType.UInt32 or OnnxType.UInt64 => Listed(tensor.Uint64S, size),
                _ => Listed(tensor.Int32S, size),
            };
    }

    // A narrow type is the low bytes of each listed number.
    private static (long, Action<Span<byte>>) Listed<T>(IList<T> values, int size)
        where T : struct
    {
        void Read(Span<byte> destination)
        {
            for (var i = 0; i < values.Count; i++)
            {
                var value = values[i];
                MemoryMarshal.AsBytes(new Span<T>(ref value))[..size].CopyTo(destination[(i * size)..]);
            }
        }

        return ((long)values.Count * size, Read);
    }

    private static (long, Action<Span<byte>>) External(TensorProto tensor, ModelSource source, long needed)
    {
        string? Entry(string key) => tensor.External.LastOrDefault(entry => entry.Key == key)?.Value;
        long Number(string key) => long.TryParse(Entry(key) ?? "0", NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw new OnnxException($"The {key} of the constant '{tensor.Name}' is no number of bytes.");

        var location = Entry("location") ?? throw new OnnxException($"The constant '{tensor.Name}' names no file for its values.");
        var path = source.Locate(location);
        var offset = Number("offset");
        using var file = InputFile.Open(path);
        if (needed > file.Length - offset)
        {
            throw new InputException(
                $"{source.Name} keeps its weights in {location}, which is cut off before the end of '{tensor.Name}'. Copy it again.");
        }

        return (Number("length") is > 0 and var stated ? stated : needed, InFile(() => InputFile.Open(path), offset));
    }

    private static Action<Span<byte>> InFile(Func<Stream> open, long offset) => destination =>
    {
        using var stream = open();
        stream.Position = offset;
        stream.ReadExactly(destination);
    };

    private static IEnumerable<TensorProto> In(GraphProto? graph) =>
        graph is null ? [] : graph.Initializers.Concat(graph.SparseInitializers.SelectMany(In)).Concat(In(graph.Nodes));

    private static IEnumerable<TensorProto> In(IEnumerable<NodeProto> nodes) => nodes.SelectMany(node => node.Attributes).SelectMany(In);

    private static IEnumerable<TensorProto> In(AttributeProto attribute) => attribute.Tensors.Append(attribute.Tensor).OfType<TensorProto>()
        .Concat(attribute.SparseTensors.Append(attribute.SparseTensor).SelectMany(In))
        .Concat(attribute.Graphs.Append(attribute.Graph).SelectMany(In));

    private static IEnumerable<TensorProto> In(SparseTensorProto? sparse) =>
        new[] { sparse?.Values, sparse?.Indices }.OfType<TensorProto>();
}

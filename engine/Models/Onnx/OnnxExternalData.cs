using System.Text;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Models.Onnx;

/// <summary>Finds the weight files that an ONNX model names, by walking its Protocol Buffers fields without reading the weights.</summary>
internal sealed class OnnxExternalData(FileStream stream)
{
    private const int MaxDepth = 100;
    private const int MaxEntryBytes = 8192;

    private readonly SortedSet<string> _locations = new(StringComparer.Ordinal);

    private enum Message
    {
        Other,
        Model,
        Function,
        Graph,
        Node,
        Attribute,
        SparseTensor,
        Tensor,
        ExternalEntry,
    }

    /// <exception cref="InputException">The model is cut off, or names a file outside its folder.</exception>
    public static IReadOnlyList<string> Find(string path)
    {
        using var stream = InputFile.Open(path);
        var reader = new OnnxExternalData(stream);
        try
        {
            reader.Walk(Message.Model, stream.Length, 0);
        }
        catch (InvalidDataException error)
        {
            throw new InputException(
                $"{path} is cut off or damaged: it starts as an ONNX model, but does not end as one. {ModelFile.CopyAdvice}", error);
        }

        return [.. reader._locations.Select(location => Locate(path, location))];
    }

    private static string Locate(string model, string location)
    {
        if (Path.IsPathRooted(location) || location.Split('/', '\\').Contains(".."))
        {
            throw new InputException(
                $"{model} keeps its weights in {location}, outside its own folder. Export it again with the weights beside it.");
        }

        var path = Path.Join(Path.GetDirectoryName(model), location);
        return File.Exists(path)
            ? path
            : throw new InputException($"{model} keeps its weights in {location}, which is missing. Copy that file beside it.");
    }

    // The field numbers of onnx.proto that can lead to a tensor.
    private static Message Child(Message parent, long field) => (parent, field) switch
    {
        (Message.Model, 7) or (Message.Attribute, 6 or 11) => Message.Graph,
        (Message.Model, 25) => Message.Function,
        (Message.Graph, 1) or (Message.Function, 7) => Message.Node,
        (Message.Node, 5) or (Message.Function, 11) => Message.Attribute,
        (Message.Graph, 15) or (Message.Attribute, 22 or 23) => Message.SparseTensor,
        (Message.Graph, 5) or (Message.Attribute, 5 or 10) or (Message.SparseTensor, 1 or 2) => Message.Tensor,
        (Message.Tensor, 13) => Message.ExternalEntry,
        _ => Message.Other,
    };

    private void Walk(Message message, long end, int depth)
    {
        var texts = new string?[3];
        while (stream.Position < end)
        {
            var tag = Varint();
            var length = (tag & 7) switch
            {
                0 => Varint() & 0,
                1 => 8,
                2 => Varint(),
                5 => 4,
                _ => -1,
            };
            if (length < 0 || length > end - stream.Position || depth > MaxDepth)
            {
                throw new InvalidDataException();
            }

            var next = stream.Position + length;
            if (message == Message.ExternalEntry && tag >> 3 is 1 or 2)
            {
                texts[tag >> 3] = Text(length);
            }
            else if ((tag & 7) == 2 && Child(message, tag >> 3) is not Message.Other and var child)
            {
                Walk(child, next, depth + 1);
            }

            stream.Position = next;
        }

        if (texts is [_, "location", { } location])
        {
            _locations.Add(location);
        }
    }

    private string Text(long length)
    {
        var bytes = length <= MaxEntryBytes ? new byte[length] : throw new InvalidDataException();
        stream.ReadExactly(bytes);
        return Encoding.UTF8.GetString(bytes);
    }

    private long Varint()
    {
        var value = 0L;
        for (var shift = 0; shift < 64 && stream.ReadByte() is >= 0 and var next; shift += 7)
        {
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw new InvalidDataException();
    }
}

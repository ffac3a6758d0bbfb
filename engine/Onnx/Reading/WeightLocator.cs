using Google.Protobuf;
using static Google.Protobuf.WireFormat;

namespace Certify.Engine.Onnx.Reading;

/// <summary>
/// Prepares a file for the generated parser, which would copy every weight into memory and make an object of every two bytes. Large
/// tensors are replaced by their place in the file, and a file of absurdly many parts is refused.
/// </summary>
internal sealed class WeightLocator(Stream file)
{
    // The limit of Protocol Buffers' own parsers.
    private const int MaxDepth = 100;

    // The largest vision models have about 50,000 messages. Each costs up to 400 bytes of memory, and each text up to 50.
    private const int MaxMessages = 500_000;
    private const int MaxTexts = 4_000_000;

    // Shapes and scalars are smaller than this, and are read at once.
    private const int SmallestLeftInFile = 1024;

    private const int MaxVarintBytes = 10;
    private const int LengthBytes = 5;

    private readonly byte[] _buffer = new byte[4096];
    private readonly long _length = file.Length;
    private int _messages;
    private int _texts;

    private enum Message
    {
        None,
        Model,
        Function,
        Graph,
        Node,
        Attribute,
        SparseTensor,
        Tensor,
        Value,
        Type,
        TensorType,
        Shape,
        Leaf,
    }

    /// <exception cref="InvalidDataException">The file is cut off or damaged.</exception>
    public static ReadOnlySpan<byte> WithoutWeights(Stream file)
    {
        using var copy = new MemoryStream();
        new WeightLocator(file).Copy(Message.Model, file.Length, copy, 0);
        return copy.GetBuffer().AsSpan(0, (int)copy.Length);
    }

    // The fields of schema.proto that hold messages.
    private static Message Child(Message parent, int field) => (parent, field) switch
    {
        (Message.Model, 7) or (Message.Attribute, 6 or 11) => Message.Graph,
        (Message.Model, 25) => Message.Function,
        (Message.Graph, 1) or (Message.Function, 7) => Message.Node,
        (Message.Node, 5) or (Message.Function, 11) => Message.Attribute,
        (Message.Graph, 15) or (Message.Attribute, 22 or 23) => Message.SparseTensor,
        (Message.Graph, 5) or (Message.Attribute, 5 or 10) or (Message.SparseTensor, 1 or 2) => Message.Tensor,
        (Message.Graph, 11 or 12) => Message.Value,
        (Message.Value, 2) => Message.Type,
        (Message.Type, 1) => Message.TensorType,
        (Message.TensorType, 2) => Message.Shape,
        (Message.Model, 8 or 14) or (Message.Function, 9) or (Message.Tensor, 13) or (Message.Shape, 1) => Message.Leaf,
        _ => Message.None,
    };

    // Packed floats and doubles lie in the file exactly as raw bytes do.
    private static bool HoldsWeights(Message message, Field field) =>
        message == Message.Tensor && field.Length >= SmallestLeftInFile
        && field.Number is TensorProto.RawFieldNumber or TensorProto.FloatsFieldNumber or TensorProto.DoublesFieldNumber;

    private void Copy(Message message, long end, MemoryStream copy, int depth)
    {
        var located = false;
        while (file.Position < end)
        {
            var field = ReadField(end);
            var child = field.IsDelimited ? Child(message, field.Number) : Message.None;
            Count(field, child, depth);
            if (child != Message.None)
            {
                CopyMessage(child, field, copy, depth);
            }
            else if (HoldsWeights(message, field))
            {
                if (located)
                {
                    throw new OnnxException("A tensor holds its values twice.");
                }

                located = true;
                copy.Write(new TensorProto { OwnOffset = field.Content, OwnLength = field.Length }.ToByteArray());
            }
            else if (message != Message.Tensor || field.Number < TensorProto.OwnOffsetFieldNumber)
            {
                CopyBytes(field.Start, field.End, copy);
            }

            file.Position = field.End;
        }
    }

    private void Count(Field field, Message child, int depth)
    {
        _messages += child == Message.None ? 0 : 1;
        _texts += field.IsDelimited ? 1 : 0;
        if (depth >= MaxDepth)
        {
            throw new OnnxException("Its graphs are nested too deeply.");
        }

        if (_messages > MaxMessages || _texts > MaxTexts)
        {
            throw new OnnxException("It has far more nodes, attributes and names than any real network.");
        }
    }

    // The copy's length is known only afterwards, so it is written into a gap, as a varint padded to a fixed width.
    private void CopyMessage(Message message, Field field, MemoryStream copy, int depth)
    {
        CopyBytes(field.Start, field.AfterTag, copy);
        var gap = (int)copy.Length;
        copy.Write(stackalloc byte[LengthBytes]);
        file.Position = field.Content;
        Copy(message, field.End, copy, depth + 1);
        var length = copy.Length - gap - LengthBytes;
        for (var i = 0; i < LengthBytes; i++)
        {
            var continues = i < LengthBytes - 1 ? 0x80 : 0;
            copy.GetBuffer()[gap + i] = (byte)((int)((length >> (7 * i)) & 0x7F) | continues);
        }
    }

    private void CopyBytes(long start, long end, MemoryStream copy)
    {
        if (copy.Length + end - start > Array.MaxLength / 2)
        {
            throw new OnnxException("It holds over 1 GB besides its weights.");
        }

        file.Position = start;
        while (file.Position < end)
        {
            var chunk = _buffer.AsSpan(0, (int)Math.Min(_buffer.Length, end - file.Position));
            file.ReadExactly(chunk);
            copy.Write(chunk);
        }
    }

    private Field ReadField(long end)
    {
        var start = file.Position;
        var available = (int)Math.Min(2 * MaxVarintBytes, _length - start);
        file.ReadExactly(_buffer, 0, available);
        using var header = new CodedInputStream(_buffer, 0, available);
        var tag = header.ReadTag();
        var afterTag = start + header.Position;
        var length = 0UL;
        switch (GetTagWireType(tag))
        {
            case WireType.LengthDelimited:
                length = header.ReadUInt64();
                break;
            case WireType.Varint or WireType.Fixed32 or WireType.Fixed64:
                header.SkipLastField();
                break;
            default:
                throw new InvalidDataException();
        }

        var content = start + header.Position;
        return content <= end && length <= (ulong)(end - content)
            ? new Field(tag, start, afterTag, content, content + (long)length)
            : throw new InvalidDataException();
    }

    private readonly record struct Field(uint Tag, long Start, long AfterTag, long Content, long End)
    {
        public int Number => GetTagFieldNumber(Tag);

        public bool IsDelimited => GetTagWireType(Tag) == WireType.LengthDelimited;

        public long Length => End - Content;
    }
}

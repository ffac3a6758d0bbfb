using System.Buffers;
using System.Text;

namespace Certify.Engine.Networks.Onnx;

/// <summary>A Protocol Buffers message in the making: just the wire types that an ONNX model needs.</summary>
internal sealed class ProtoMessage
{
    private readonly ArrayBufferWriter<byte> _bytes = new();

    public ReadOnlySpan<byte> Bytes => _bytes.WrittenSpan;

    public ProtoMessage Add(int field, long value) => Varint(field << 3).Varint(value);

    public ProtoMessage Add(int field, float value) => Varint((field << 3) | 5).Raw(BitConverter.GetBytes(value));

    public ProtoMessage Add(int field, ReadOnlySpan<byte> value) => Varint((field << 3) | 2).Varint(value.Length).Raw(value);

    public ProtoMessage Add(int field, string value) => Add(field, Encoding.UTF8.GetBytes(value));

    public ProtoMessage Add(int field, ProtoMessage value) => Add(field, value.Bytes);

    public ProtoMessage Add(int field, long[] values) => values.Aggregate(this, (message, value) => message.Add(field, value));

    private ProtoMessage Raw(ReadOnlySpan<byte> value)
    {
        _bytes.Write(value);
        return this;
    }

    private ProtoMessage Varint(long value)
    {
        var rest = (ulong)value;
        for (; rest >= 0x80; rest >>= 7)
        {
            Raw([(byte)(rest | 0x80)]);
        }

        return Raw([(byte)rest]);
    }
}

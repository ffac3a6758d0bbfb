using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace Certify.Engine.Arrays;

/// <summary>The type of an array's values, in NumPy's terms.</summary>
/// <param name="Kind">
/// <c>b</c> Boolean, <c>i</c> signed, <c>u</c> unsigned, <c>f</c> floating point, <c>S</c> bytes, <c>U</c> Unicode.
/// </param>
/// <param name="Size">In bytes.</param>
internal readonly record struct ElementType(char Kind, int Size, bool BigEndian = false)
{
    private const int MaxTextLength = 1 << 16;

    public static ElementType Byte => new('u', 1);

    public bool IsText => Kind is 'S' or 'U';

    public bool IsFloat => Kind == 'f';

    /// <summary>Reads a descriptor such as <c>&lt;f4</c>; null for what is neither a real number nor text.</summary>
    public static ElementType? Parse(string descriptor)
    {
        var code = descriptor.TrimStart('<', '>', '|', '=');
        var size = code.Length > 1 && int.TryParse(code.AsSpan(1), out var digits) ? digits : 0;
        return (code.FirstOrDefault(), size) switch
        {
            ('b', 1) or ('i' or 'u', 1 or 2 or 4 or 8) or ('f', 2 or 4 or 8) or ('S', > 0 and <= MaxTextLength) =>
                new ElementType(code[0], size, descriptor[0] == '>'),
            ('U', > 0 and <= MaxTextLength) => new ElementType('U', size * 4, descriptor[0] == '>'),
            _ => null,
        };
    }

    /// <summary>Converts stored values; those out of range saturate. Big-endian bytes are swapped where they lie.</summary>
    public void Decode<T>(Span<byte> stored, Span<T> values)
        where T : INumberBase<T>
    {
        for (var at = 0; BigEndian && at < stored.Length; at += Size)
        {
            stored.Slice(at, Size).Reverse();
        }

        Decoder<T> decode = (Kind, Size) switch
        {
            ('b' or 'u', 1) => Convert<byte, T>,
            ('u', 2) => Convert<ushort, T>,
            ('u', 4) => Convert<uint, T>,
            ('u', 8) => Convert<ulong, T>,
            ('i', 1) => Convert<sbyte, T>,
            ('i', 2) => Convert<short, T>,
            ('i', 4) => Convert<int, T>,
            ('i', 8) => Convert<long, T>,
            ('f', 2) => Convert<Half, T>,
            ('f', 4) => Convert<float, T>,
            ('f', 8) => Convert<double, T>,
            _ => throw new InvalidOperationException($"{this} is not a type of number."),
        };
        decode(stored, values);
    }

    public string DecodeText(ReadOnlySpan<byte> stored) =>
        (Kind == 'S' ? Encoding.UTF8 : new UTF32Encoding(BigEndian, byteOrderMark: false)).GetString(stored).TrimEnd('\0');

    public override string ToString() => Kind switch
    {
        'b' => "bool",
        'i' => $"int{Size * 8}",
        'u' => $"uint{Size * 8}",
        'f' => $"float{Size * 8}",
        _ => "text",
    };

    private static void Convert<TStored, T>(ReadOnlySpan<byte> stored, Span<T> values)
        where TStored : unmanaged, INumberBase<TStored>
        where T : INumberBase<T> =>
        System.Numerics.Tensors.TensorPrimitives.ConvertSaturating(MemoryMarshal.Cast<byte, TStored>(stored), values);

    private delegate void Decoder<T>(ReadOnlySpan<byte> stored, Span<T> values);
}

using System.Runtime.InteropServices;

namespace Certify.Engine.Onnx;

/// <summary>A constant. Large ones stay in their file, and are read each time that their values are asked for.</summary>
/// <param name="read">Writes the values, little-endian and row by row; null if they cannot be read.</param>
internal sealed class OnnxTensor(OnnxType type, long[] dimensions, Action<Span<byte>>? read)
{
    // The limit of libtorch and NumPy.
    private const int MaxRank = 64;

    public OnnxType Type { get; } = type;

    public long[] Dimensions { get; } = dimensions;

    public long Count { get; } = CountOf(dimensions);

    public long ByteCount => Count * Type.Size();

    /// <summary>False for sparse tensors, texts, and numbers of exotic types.</summary>
    public bool IsReadable => read is not null;

    /// <summary>Whether the file lists it as an initializer, as exporters do for weights, and not as a <c>Constant</c> node.</summary>
    public bool IsInitializer { get; init; }

    public static OnnxTensor Of(float[] values, params long[] dimensions) => Of(OnnxType.Float32, values, dimensions);

    public static OnnxTensor Of(long[] values, params long[] dimensions) => Of(OnnxType.Int64, values, dimensions);

    /// <exception cref="OnnxException">A length is negative, or no machine could hold so many values.</exception>
    public static long CountOf(IReadOnlyList<long> dimensions)
    {
        // Far beyond any memory, and small enough that sums of counts and sizes in bytes cannot overflow.
        const double MaxCount = 1L << 48;
        var count = dimensions.Aggregate(1.0, (product, length) => product * Math.Max(length, 1));
        if (count > MaxCount || dimensions.Count > MaxRank || dimensions.Any(length => length < 0))
        {
            throw new OnnxException($"A tensor cannot have the shape [{string.Join(", ", dimensions.Take(16))}].");
        }

        return dimensions.Contains(0) ? 0 : (long)count;
    }

    /// <param name="destination">Exactly <see cref="ByteCount"/> bytes.</param>
    public void CopyTo(Span<byte> destination) => (read ?? throw Unreadable())(destination);

    public byte[] ToBytes() => Read<byte>(ByteCount);

    public float[] ToFloats() => Type == OnnxType.Float32 ? Read<float>(Count) : Array.ConvertAll(ToDoubles(), value => (float)value);

    public long[] ToLongs() => Type == OnnxType.Int64 ? Read<long>(Count) : Array.ConvertAll(ToDoubles(), value => (long)value);

    public double[] ToDoubles() => Type switch
    {
        OnnxType.Float32 => Widen<float>(value => value),
        OnnxType.Float64 => Read<double>(Count),
        OnnxType.Float16 => Widen<Half>(value => (double)value),
        OnnxType.BFloat16 => Widen<ushort>(bits => BitConverter.Int32BitsToSingle(bits << 16)),
        OnnxType.UInt8 or OnnxType.Bool => Widen<byte>(value => value),
        OnnxType.Int8 => Widen<sbyte>(value => value),
        OnnxType.UInt16 => Widen<ushort>(value => value),
        OnnxType.Int16 => Widen<short>(value => value),
        OnnxType.UInt32 => Widen<uint>(value => value),
        OnnxType.Int32 => Widen<int>(value => value),
        OnnxType.UInt64 => Widen<ulong>(value => value),
        OnnxType.Int64 => Widen<long>(value => value),
        _ => throw Unreadable(),
    };

    private static OnnxTensor Of<T>(OnnxType type, T[] values, long[] dimensions)
        where T : struct => new(type, dimensions, destination => MemoryMarshal.AsBytes(values.AsSpan()).CopyTo(destination));

    private OnnxException Unreadable() => new($"A constant of {Type.Describe()} is sparse, or of a type that only ONNX Runtime reads.");

    private double[] Widen<T>(Converter<T, double> convert)
        where T : struct => Array.ConvertAll(Read<T>(Count), convert);

    private T[] Read<T>(long length)
        where T : struct
    {
        var values = ByteCount <= Array.MaxLength ? new T[length] : throw new OnnxException("A constant of over 2 GB cannot be read.");
        CopyTo(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }
}

using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace Certify.Engine.Arrays;

/// <summary>Writes what <c>numpy.load</c> reads. The same arrays give the same file, whenever they are written.</summary>
internal sealed class NpzWriter(Stream output, bool compress = false) : IDisposable
{
    private readonly ZipArchive _archive = new(output, ZipArchiveMode.Create);

    public NpzWriter(string path, bool compress = false)
        : this(File.Create(path), compress)
    {
    }

    /// <param name="values">In C order.</param>
    /// <param name="shape">One axis by default.</param>
    public NpzWriter Add<T>(string name, T[] values, params int[] shape)
        where T : unmanaged
    {
        var descriptor = default(T) switch
        {
            bool => "|b1",
            byte => "|u1",
            sbyte => "|i1",
            short => "<i2",
            ushort => "<u2",
            int => "<i4",
            uint => "<u4",
            long => "<i8",
            ulong => "<u8",
            Half => "<f2",
            float => "<f4",
            double => "<f8",
            _ => throw new ArgumentException($"NumPy has no type for {typeof(T).Name}.", nameof(values)),
        };
        return shape.Length == 0 || shape.Aggregate(1L, (product, side) => product * side) == values.Length
            ? Write(name, descriptor, shape.Length == 0 ? [values.Length] : shape, MemoryMarshal.AsBytes(values.AsSpan()))
            : throw new ArgumentException($"{values.Length} values do not fill {string.Join('×', shape)}.", nameof(shape));
    }

    public NpzWriter Add(string name, IReadOnlyList<string> texts)
    {
        var size = texts.Select(Encoding.UTF32.GetByteCount).Append(4).Max();
        var stored = new byte[texts.Count * size];
        for (var i = 0; i < texts.Count; i++)
        {
            Encoding.UTF32.GetBytes(texts[i], stored.AsSpan(i * size));
        }

        return Write(name, $"<U{size / 4}", [texts.Count], stored);
    }

    public void Dispose() => _archive.Dispose();

    private NpzWriter Write(string name, string descriptor, int[] shape, ReadOnlySpan<byte> values)
    {
        var entry = _archive.CreateEntry(name + ".npy", compress ? CompressionLevel.Optimal : CompressionLevel.NoCompression);
        entry.LastWriteTime = new DateTimeOffset(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);
        using var stream = entry.Open();
        stream.Write(Npy.Header(descriptor, shape));
        stream.Write(values);
        return this;
    }
}

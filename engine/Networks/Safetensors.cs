using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Files;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>The safetensors format: an 8-byte length, a JSON header of that length, and the tensors' little-endian bytes.</summary>
internal static class Safetensors
{
    public const int MaxHeaderBytes = 64 << 20;

    private const string MetadataKey = "__metadata__";

    private static readonly (string Name, ScalarType Type, int Size)[] Types =
    [
        ("F32", ScalarType.Float32, 4), ("F64", ScalarType.Float64, 8), ("F16", ScalarType.Float16, 2), ("BF16", ScalarType.BFloat16, 2),
        ("I64", ScalarType.Int64, 8), ("I32", ScalarType.Int32, 4), ("I16", ScalarType.Int16, 2), ("I8", ScalarType.Int8, 1),
        ("U8", ScalarType.Byte, 1), ("BOOL", ScalarType.Bool, 1),
    ];

    /// <summary>Whether a file that starts with these bytes is in this format.</summary>
    public static bool Matches(ReadOnlySpan<byte> head) =>
        head.Length > 8 && head[8] == '{' && BinaryPrimitives.ReadUInt64LittleEndian(head) is >= 2 and <= MaxHeaderBytes;

    /// <exception cref="InputException">The file is damaged.</exception>
    public static IReadOnlyDictionary<string, string> ReadMetadata(string path) =>
        Read(
            path, (_, header) => header.TryGetProperty(MetadataKey, out var texts) ? texts.Deserialize<Dictionary<string, string>>()! : []);

    /// <summary>Every tensor, on the CPU and in the caller's dispose scope.</summary>
    /// <exception cref="InputException">The file is damaged.</exception>
    public static IReadOnlyDictionary<string, Tensor> ReadTensors(string path) =>
        Read(path, (file, header) =>
        {
            var (start, free) = (file.Position, file.Length - file.Position);
            return header.EnumerateObject().Where(entry => entry.Name != MetadataKey)
                .ToDictionary(entry => entry.Name, entry => ReadTensor(file, start, entry, ref free));
        });

    /// <summary>Copies the tensors read from a file into a model's own.</summary>
    /// <exception cref="InputException">One is missing or has another size.</exception>
    public static void Fill(IReadOnlyDictionary<string, Tensor> targets, IReadOnlyDictionary<string, Tensor> stored, string path)
    {
        using var untracked = no_grad();
        foreach (var (name, target) in targets)
        {
            target.copy_(stored.TryGetValue(name, out var value) && value.shape.SequenceEqual(target.shape)
                ? value
                : throw new InputException(
                    $"{path} lacks the tensor {name} of size [{string.Join(", ", target.shape)}]. Copy the file again."));
        }
    }

    /// <summary>Writes the tensors, with one entry of metadata.</summary>
    public static void Write(string path, IEnumerable<KeyValuePair<string, Tensor>> tensors, string key, string text)
    {
        // Wider types go first, so that every tensor is aligned to its own element size.
        var ordered = tensors.OrderByDescending(pair => pair.Value.ElementSize).ThenBy(pair => pair.Key, StringComparer.Ordinal).ToList();
        var header = new JsonObject { [MetadataKey] = new JsonObject { [key] = text } };
        var offset = 0L;
        foreach (var (name, value) in ordered)
        {
            var end = offset + (value.NumberOfElements * value.ElementSize);
            header[name] = new JsonObject
            {
                ["dtype"] = Types.First(type => type.Type == value.dtype).Name,
                ["shape"] = JsonSerializer.SerializeToNode(value.shape),
                ["data_offsets"] = new JsonArray(offset, end),
            };
            offset = end;
        }

        var json = JsonSerializer.SerializeToUtf8Bytes(header, Json.Compact);
        var padded = new byte[8 + ((json.Length + 7) & ~7)];
        padded.AsSpan().Fill((byte)' ');
        BinaryPrimitives.WriteInt64LittleEndian(padded, padded.Length - 8);
        json.CopyTo(padded, 8);
        using var file = File.Create(path);
        file.Write(padded);
        foreach (var (_, value) in ordered.Where(pair => pair.Value.NumberOfElements > 0))
        {
            using var scope = NewDisposeScope();
            file.Write(value.detach().cpu().contiguous().bytes);
        }
    }

    private static T Read<T>(string path, Func<FileStream, JsonElement, T> read)
    {
        try
        {
            using var file = InputFile.Open(path);
            Span<byte> head = stackalloc byte[9];
            file.ReadExactly(head);
            var header =
                new byte[Matches(head) ? BinaryPrimitives.ReadInt32LittleEndian(head) : throw new InvalidDataException("No header.")];
            file.Position = 8;
            file.ReadExactly(header);
            return read(file, JsonElement.Parse(header));
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException or JsonException or KeyNotFoundException
            or InvalidOperationException or OverflowException or ArgumentException)
        {
            throw new InputException($"{path} is a cut-off or damaged safetensors file. Copy it again. ({error.Message})", error);
        }
    }

    /// <param name="free">The bytes that no tensor has claimed yet; it keeps overlapping tensors from multiplying the file's size.</param>
    private static Tensor ReadTensor(FileStream file, long start, JsonProperty entry, ref long free)
    {
        var dtype = entry.Value.GetProperty("dtype").GetString();
        var shape = entry.Value.GetProperty("shape").Deserialize<long[]>() ?? [];
        var (name, type, size) = Types.FirstOrDefault(type => type.Name == dtype);
        var bytes = shape.Aggregate((long)size, (product, length) => checked(product * length));
        if (name is null || shape.Any(length => length < 0) || bytes > Math.Min(free, int.MaxValue)
            || entry.Value.GetProperty("data_offsets").Deserialize<long[]>() is not [>= 0 and var first, var end] || end - first != bytes)
        {
            throw new InvalidDataException($"The tensor {entry.Name} does not fit the file.");
        }

        free -= bytes;
        var value = empty(shape, type);
        if (bytes > 0)
        {
            file.Position = start + first;
            file.ReadExactly(value.bytes);
        }

        return value;
    }
}

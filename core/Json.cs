using System.Runtime.InteropServices;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certify.Core;

/// <summary>The project's JSON dialects. Member names are snake_case and enum values kebab-case in all of them.</summary>
internal static class Json
{
    /// <summary>For what users read, a value a line.</summary>
    public static JsonSerializerOptions Compact { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
    };

    /// <summary>For what users read, a value a file.</summary>
    public static JsonSerializerOptions Indented { get; } = new(Compact) { WriteIndented = true, NewLine = "\n" };

    /// <summary>For tallies, units and partial tallies: arrays of numbers are their raw bytes, which is exact and fast.</summary>
    public static JsonSerializerOptions Wire { get; } = new(Compact)
    {
        Converters =
        {
            new RawArray<short>(), new RawArray<ushort>(), new RawArray<int>(), new RawArray<long>(),
            new RawArray<float>(), new RawArray<double>(), new RawArray<bool>(),
        },
    };

    public static byte[] Pack<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, Wire);

    public static T Unpack<T>(ReadOnlySpan<byte> bytes) =>
        JsonSerializer.Deserialize<T>(bytes, Wire) ?? throw new JsonException($"Expected a {typeof(T).Name}, found null.");

    private sealed class RawArray<T> : JsonConverter<T[]>
        where T : unmanaged
    {
        public override T[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            MemoryMarshal.Cast<byte, T>(reader.GetBytesFromBase64()).ToArray();

        public override void Write(Utf8JsonWriter writer, T[] value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }
}

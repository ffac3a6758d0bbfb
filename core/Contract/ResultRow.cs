using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certify.Core.Contract;

/// <summary>One line of <c>results.jsonl</c>.</summary>
internal sealed class ResultRow(JsonElement fields)
{
    private static readonly JsonElement s_null = JsonElement.Parse("null");

    public JsonElement Fields { get; } = fields;

    public ReadOnlySpan<byte> Text => JsonMarshal.GetRawUtf8Value(Fields);

    /// <summary>The point's name.</summary>
    public string Point => Fields.GetProperty("point").GetString()!;

    public Subject Subject => new(
        Fields.GetProperty("idx").GetInt32(),
        Fields.GetProperty("id").GetString()!,
        Fields.GetProperty("label") is { ValueKind: not JsonValueKind.Null } label ? label : null);

    /// <summary>The workers' time on this row; the one field that differs between runs.</summary>
    public double Seconds => Fields.GetProperty("seconds").GetDouble();

    public string? Error => Fields.TryGetProperty("error", out var error) ? error.GetString() : null;

    public static ResultRow Parse(ReadOnlySpan<byte> line) => new(JsonElement.Parse(line));

    public static ResultRow Parse(string line) => new(JsonElement.Parse(line));

    /// <summary>A row as one line of JSON, without the line end.</summary>
    /// <param name="parts">Compact JSON objects, whose fields follow the common ones. They are joined as text, unparsed.</param>
    public static string Format(string point, Subject subject, double seconds, params ReadOnlySpan<byte[]> parts)
    {
        var line = new ArrayBufferWriter<byte>(1024);
        using (var common = new Utf8JsonWriter(line, new JsonWriterOptions { Encoder = Json.Compact.Encoder }))
        {
            common.WriteStartObject();
            common.WriteString("point"u8, point);
            common.WriteNumber("idx"u8, subject.Idx);
            common.WriteString("id"u8, subject.Id);
            common.WritePropertyName("label"u8);
            (subject.Label ?? s_null).WriteTo(common);
            common.WriteNumber("seconds"u8, Math.Round(seconds, 6));
        }

        foreach (var part in parts)
        {
            var fields = part.AsSpan(1..^1);
            line.Write(fields.IsEmpty ? [] : ","u8);
            line.Write(fields);
        }

        line.Write("}"u8);
        return Encoding.UTF8.GetString(line.WrittenSpan);
    }

    public T Read<T>() => Fields.Deserialize<T>(Json.Compact)!;

    public JsonObject ToObject() => JsonObject.Create(Fields)!;
}

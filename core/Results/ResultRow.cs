using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;

namespace Certify.Core.Results;

/// <summary>One line of <c>results.jsonl</c>.</summary>
internal sealed class ResultRow(JsonElement fields)
{
    public JsonElement Fields { get; } = fields;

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
    public static string Format(string point, Subject subject, double seconds, params ReadOnlySpan<JsonObject> parts)
    {
        var row = new JsonObject
        {
            ["point"] = point,
            ["idx"] = subject.Idx,
            ["id"] = subject.Id,
            ["label"] = JsonSerializer.SerializeToNode(subject.Label),
            ["seconds"] = Math.Round(seconds, 6),
        };
        foreach (var part in parts)
        {
            var fields = part.ToArray();
            part.Clear();
            foreach (var (name, value) in fields)
            {
                row.Add(name, value);
            }
        }

        return row.ToJsonString(Json.Compact);
    }

    public T Read<T>() => Fields.Deserialize<T>(Json.Compact)!;

    public JsonObject ToObject() => JsonObject.Create(Fields)!;
}

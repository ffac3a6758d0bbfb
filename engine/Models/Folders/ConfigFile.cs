using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;

namespace Certify.Engine.Models.Folders;

/// <summary>A JSON object that describes a model. Each reader gives null for an absent key, and refuses a value of another kind.</summary>
internal sealed record ConfigFile(string Path, JsonElement Root)
{
    // The names of ImageNet-21k's classes take 2 MB.
    private const int MaxBytes = 64 << 20;

    public string Name => System.IO.Path.GetFileName(Path);

    /// <summary>Null where the file is absent.</summary>
    /// <exception cref="InputException">It is no JSON object.</exception>
    public static ConfigFile? Find(string folder, string name, IInputFiles files)
    {
        var path = System.IO.Path.GetFullPath(name, folder);
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            var root = JsonElement.Parse(TextFile.Read(files.Allow(path), MaxBytes));
            return root.ValueKind == JsonValueKind.Object ? new(path, root) : throw new InputException($"{path} must hold a JSON object.");
        }
        catch (JsonException error)
        {
            throw new InputException($"{path} is not valid JSON: {error.Message}", error);
        }
    }

    public bool Has(string key) => Value(key) is not null;

    public ConfigFile? Section(string key) => Value(key) is { ValueKind: JsonValueKind.Object } section ? new(Path, section) : null;

    public bool? Flag(string key) => Read<bool?>(key, "true or false", value => value.GetBoolean());

    public string? Text(string key) => Read(key, "a name", value => value.GetString());

    public double? Number(string key) => Read<double?>(key, "a number", value => value.GetDouble());

    public int? Count(string key) => Read<int?>(key, "a whole number", value => value.GetInt32());

    /// <summary>A list of numbers, or a single one.</summary>
    public double[]? Numbers(string key) => Read<double[]?>(key, "a list of numbers", value =>
        value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray().Select(item => item.GetDouble())] : [value.GetDouble()]);

    public InputException Refuse(string key, string rule) =>
        new($"{Path}: {key} = {Excerpt.Of(Value(key)?.GetRawText() ?? "nothing")} must be {rule}.");

    private JsonElement? Value(string key) =>
        Root.TryGetProperty(key, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private T? Read<T>(string key, string kind, Func<JsonElement, T> read)
    {
        try
        {
            return Value(key) is { } value ? read(value) : default;
        }
        catch (Exception error) when (error is InvalidOperationException or FormatException)
        {
            throw Refuse(key, kind);
        }
    }
}

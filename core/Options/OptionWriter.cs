using System.Collections;
using System.Text.Json.Nodes;

namespace Certify.Core.Options;

/// <summary>Writes options as JSON in the form of a sweep file, so that binding the JSON gives them back.</summary>
internal static class OptionWriter
{
    /// <param name="path">What to write for a path, given its dotted key; by default its location.</param>
    public static JsonNode? ToJson(object? value, Func<string, InputPath, string>? path = null, string key = "") => value switch
    {
        null => null,
        bool flag => flag,
        int number => number,
        long number => number,
        double number => number,
        string text => text,
        Enum choice => OptionSchema.NameOf(choice),
        InputPath input => path?.Invoke(key, input) ?? input.Location,
        IOptionValue custom => custom.ToJson(),
        Scalar scalar => scalar.Text,
        Sequence sequence => ToJson(sequence.Items),
        Mapping mapping => new JsonObject(mapping.Entries.Select(entry => KeyValuePair.Create(entry.Key, ToJson(entry.Value)))),
        IEnumerable list => new JsonArray([.. list.Cast<object?>().Select(item => ToJson(item, path, key))]),
        _ => new JsonObject(
            from option in OptionSchema.Of(value.GetType())
            let json = ToJson(option.ValueIn(value), path, Keys.Join(key, option.Name))
            where json is not null
            select KeyValuePair.Create<string, JsonNode?>(option.Name, json)),
    };

    /// <summary>Stored JSON as settings. Its paths are already resolved, and stay as they are.</summary>
    public static Setting ToSetting(JsonNode? json, string place)
    {
        var origin = new Origin(place, Folder: "");
        return json switch
        {
            JsonObject map => new Mapping([.. map.Select(pair => new Entry(pair.Key, ToSetting(pair.Value, place), origin))], origin),
            JsonArray list => new Sequence([.. list.Select(item => ToSetting(item, place))], origin),
            _ => new Scalar(json?.ToString(), origin),
        };
    }
}

using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Client.Catalog;

/// <summary>A JSON Schema of sweep files, for editors. It requires no key, since <c>points</c> or <c>--set</c> may give any.</summary>
internal static class SweepSchema
{
    // Fractions, digit separators and exponents are text to a YAML 1.2 parser.
    private const string NumberAsText = "^[-+0-9_.,eE/ ]+$";

    public static JsonObject Of(MethodCatalog catalog) => new()
    {
        ["$schema"] = "http://json-schema.org/draft-07/schema#",
        ["title"] = "certify sweep file",
        ["type"] = "object",
        ["properties"] = new JsonObject
        {
            ["method"] = new JsonObject { ["anyOf"] = new JsonArray(Names(catalog), Having("name", Names(catalog))) },
        },
        ["allOf"] = new JsonArray([.. catalog.Methods.Select(WhenNamed)]),
    };

    private static JsonObject Names(MethodCatalog catalog) => OneOf(catalog.Methods.Select(method => method.Description.Name));

    private static JsonObject OneOf(IEnumerable<string> names) =>
        new() { ["enum"] = new JsonArray([.. names.Select(name => (JsonNode)name)]) };

    private static JsonObject Having(string key, JsonObject schema, bool required = false) => new()
    {
        ["type"] = "object",
        ["properties"] = new JsonObject { [key] = schema },
        ["required"] = required ? new JsonArray(key) : [],
    };

    private static JsonObject WhenNamed(IMethod method)
    {
        var (name, task, threat, _) = method.Description;
        var file = Record(method.SettingsType);
        var keys = file["properties"]!.AsObject();
        keys["sweep"] = new JsonObject { ["description"] = "A grid: dotted keys, each with a list of values.", ["type"] = "object" };
        keys["points"] = new JsonObject { ["description"] = "Settings that belong together, crossed with the grid.", ["type"] = "array" };
        keys["$schema"] = true;
        keys["method"]!["properties"]!["name"] = new JsonObject { ["description"] = $"{task}; {threat}." };
        keys["method"]!["type"] = new JsonArray("object", "string");
        var named = new JsonObject { ["anyOf"] = new JsonArray(OneOf([name]), Having("name", OneOf([name]), required: true)) };
        return new JsonObject { ["if"] = Having("method", named, required: true), ["then"] = file };
    }

    private static JsonObject Record(Type record) => new()
    {
        ["type"] = "object",
        ["properties"] = new JsonObject(
            OptionSchema.Of(record).Select(option => KeyValuePair.Create<string, JsonNode?>(option.Name, Key(option)))),
        ["patternProperties"] = new JsonObject { ["[.]"] = true },
        ["additionalProperties"] = false,
    };

    private static JsonObject Key(OptionInfo option)
    {
        var schema = Value(option.Type, option.Attribute);
        schema["description"] = OptionText.Help(option);
        if (option is { Kind: not OptionKind.Record, Default: { } value })
        {
            schema["default"] = value;
        }

        return schema;
    }

    private static JsonObject Value(Type type, OptionAttribute option) => OptionSchema.KindOf(type) switch
    {
        OptionKind.Flag => new() { ["type"] = "boolean" },
        OptionKind.Integer => Number("integer", option),
        OptionKind.Number => Number("number", option),
        OptionKind.Text => new() { ["type"] = new JsonArray("string", "number") },
        OptionKind.Path => new() { ["type"] = "string" },
        OptionKind.Choice => OneOf(OptionSchema.Choices(type).Select(choice => choice.Name)),
        OptionKind.List => Either(
            new() { ["type"] = "array", ["items"] = Value(OptionSchema.ElementOf(type), option) },
            Value(OptionSchema.ElementOf(type), option)),
        OptionKind.Record => OptionSchema.Of(type).FirstOrDefault(inner => inner.Attribute.Shorthand) is { } shorthand
            ? WithShorthand(Record(type), shorthand)
            : Record(type),
        _ => [],
    };

    // The record's own keywords apply to mappings only, so the plain form needs just its own rule beside them.
    private static JsonObject WithShorthand(JsonObject record, OptionInfo shorthand)
    {
        record.Remove("type");
        record["anyOf"] = new JsonArray(new JsonObject { ["type"] = "object" }, Value(shorthand.Type, shorthand.Attribute));
        return record;
    }

    private static JsonObject Either(JsonObject first, JsonObject second) => new() { ["anyOf"] = new JsonArray(first, second) };

    private static JsonObject Number(string type, OptionAttribute option)
    {
        var schema = new JsonObject { ["type"] = new JsonArray(type, "string"), ["pattern"] = NumberAsText };
        (string Keyword, double Bound)[] bounds =
            [("minimum", option.Min), ("exclusiveMinimum", option.Above), ("maximum", option.Max), ("exclusiveMaximum", option.Below)];
        foreach (var (keyword, bound) in bounds.Where(pair => double.IsFinite(pair.Bound)))
        {
            schema[keyword] = bound;
        }

        return schema;
    }
}

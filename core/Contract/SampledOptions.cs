using System.Reflection;
using System.Text.Json.Nodes;
using Certify.Core.Options;

namespace Certify.Core.Contract;

/// <summary>The part of a point's settings that its samples depend on: all but what <see cref="OnlyDecidesAttribute"/> marks.</summary>
internal static class SampledOptions
{
    /// <param name="path">What to write for a path, given its dotted key; by default its location.</param>
    public static JsonObject Of(object settings, Func<string, InputPath, string>? path)
    {
        var json = OptionWriter.ToJson(settings, path)!.AsObject();
        RemoveMarked(settings, json);
        return json;
    }

    private static void RemoveMarked(object record, JsonObject json)
    {
        foreach (var option in OptionSchema.Of(record.GetType()))
        {
            if (option.Property.GetCustomAttribute<OnlyDecidesAttribute>() is { } mark)
            {
                json.Remove(option.Name);
                if (mark.ApartFrom is { } effect)
                {
                    json[effect] = OptionWriter.ToJson(record.GetType().GetProperty(effect)!.GetValue(record));
                }
            }
            else if (option.Kind == OptionKind.Record && json[option.Name] is JsonObject inner)
            {
                RemoveMarked(option.Property.GetValue(record)!, inner);
            }
        }
    }
}

using System.Text;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Client.Catalog;

/// <summary>What <c>certify methods</c> prints, read from the same declarations that validate a sweep.</summary>
internal static class MethodList
{
    private const int KeyWidth = 24;
    private const int HelpColumn = 44;

    /// <param name="everyKey">Also list the keys outside <c>method:</c>, which most methods have in common.</param>
    public static string Text(IMethod method, bool everyKey)
    {
        var (name, task, threat, source) = method.Description;
        var text = new StringBuilder($"{name}: {task} ({source})\n  Threat: {threat}\n");
        var options = OptionText.Flatten(method.SettingsType).Where(option => option.Key != "method");
        foreach (var (key, option) in options.OrderBy(option => !IsOwn(option.Key)).Where(option => everyKey || IsOwn(option.Key)))
        {
            var value = option is { Kind: OptionKind.Record, Required: false } ? "-" : OptionText.Default(option);
            text.Append(OptionText.Beside($"  {key,-KeyWidth} {value}", HelpColumn, "", OptionText.Help(option)));
        }

        return text.ToString();
    }

    public static JsonObject Json(IMethod method) => new()
    {
        ["name"] = method.Description.Name,
        ["task"] = method.Description.Task,
        ["threat"] = method.Description.Threat,
        ["source"] = method.Description.Source,
        ["options"] = new JsonArray(
        [
            .. OptionText.Flatten(method.SettingsType).Select(entry => new JsonObject
            {
                ["key"] = entry.Key,
                ["kind"] = OptionSchema.NameOf(entry.Option.Kind),
                ["required"] = entry.Option.Required,
                ["default"] = entry.Option.Default,
                ["help"] = OptionText.Help(entry.Option),
            }),
        ]),
    };

    private static bool IsOwn(string key) => key.StartsWith("method.", StringComparison.Ordinal);
}

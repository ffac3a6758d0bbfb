using System.Text;
using System.Text.Json.Nodes;
using Certify.Client.Reports;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;

namespace Certify.Client.Catalog;

/// <summary>
/// A commented sweep file. The options that a method cannot do without take their values from its example, which this program
/// embeds; the rest are comments that show their defaults. So a new method needs nothing here.
/// </summary>
internal static class StarterFile
{
    private const int HelpColumn = 34;

    public static string For(IMethod method, MethodCatalog catalog)
    {
        var (name, task, threat, source) = method.Description;
        var text = new StringBuilder($"""
            # {name}: {task} ({source}).
            # Threat: {threat}.
            # Set the paths, which start from this file's folder. Then:
            #   certify plan sweep.yaml              checks the settings and estimates the time
            #   certify run sweep.yaml --out DIR     certifies; run it again to resume
            # Options in comments show their defaults.

            """);
        Append(text, method.SettingsType, Essentials(method, catalog), "", "");
        return text.Append("\n# To compare settings, give any key a list of values:\n# sweep:\n#   seed: [0, 1, 2]\n").ToString();
    }

    private static JsonObject Essentials(IMethod method, MethodCatalog catalog)
    {
        var name = method.Description.Name;
        var program = typeof(StarterFile).Assembly;
        var resource = program.GetManifestResourceNames().FirstOrDefault(found => found.Replace('\\', '/') == $"examples/{name}/sweep.yaml")
            ?? throw new InputException($"This build has no example of {name} to start from. certify methods {name} lists its options.");
        using var reader = new StreamReader(program.GetManifestResourceStream(resource)!);
        var example = (Mapping)YamlFile.Parse(reader.ReadToEnd(), new Origin(resource, Environment.CurrentDirectory));
        var point = SweepFile.Define(name, example, [], catalog, new Findings()).Points.First(point => point.Method == name);
        var settings = PointSettings.WithPaths(point, catalog, Placeholder).Settings;

        var warnings = Problems(settings, catalog);
        DropUnneeded(settings, () => Problems(settings, catalog) <= warnings, keep: ["model", "data"]);
        return settings;
    }

    private static string Placeholder(string key, InputPath path) =>
        $"path/to/{key.Split('.').Last(part => part != "path")}{Path.GetExtension(path.Location)}";

    private static void DropUnneeded(JsonObject settings, Func<bool> isValid, string[] keep)
    {
        foreach (var (key, value) in settings.Reverse().ToList())
        {
            settings.Remove(key);
            if (keep.Contains(key) || !isValid())
            {
                settings[key] = value;
                if (value is JsonObject inner)
                {
                    DropUnneeded(inner, isValid, keep: ["path"]);
                }
            }
        }
    }

    private static int Problems(JsonObject settings, MethodCatalog catalog)
    {
        var findings = new Findings();
        try
        {
            SweepFile.Define("", (Mapping)OptionWriter.ToSetting(settings, ""), [], catalog, findings);
            return findings.All.Count;
        }
        catch (InputException)
        {
            return int.MaxValue;
        }
    }

    /// <param name="set">The values to set; null where the whole record is a comment.</param>
    private static void Append(StringBuilder text, Type record, JsonObject? set, string indent, string inside)
    {
        var options = OptionSchema.Of(record).OrderBy(option => set?[option.Name] is null).ThenBy(option => option.Name != "model");
        foreach (var option in options)
        {
            var value = set?[option.Name];
            var lead = value is not null ? indent : set is null ? indent + inside : indent + "# ";
            text.Append(indent.Length == 0 && set is not null && option.Kind == OptionKind.Record ? "\n" : "");
            if (option.Kind != OptionKind.Record)
            {
                var shown = (value ?? option.Default) is { } known ? " " + SweepYaml.Flow(known) : "";
                text.Append(OptionText.Beside($"{lead}{option.Name}:{shown}", HelpColumn, "# ", OptionText.Help(option)));
                continue;
            }

            text.Append(OptionText.Beside($"{lead}{option.Name}:", HelpColumn, "# ", OptionText.Help(option)));
            if (value is JsonObject inner)
            {
                text.Append(option.Name == "method" && inner["name"] is { } name ? $"{indent}  name: {name}\n" : "");
                Append(text, option.Type, inner, indent + "  ", "");
            }
            else if (options.First(other => other.Type == option.Type) is var twin && twin != option)
            {
                text.Append($"{lead}  # with the same keys as {twin.Name}\n");
            }
            else
            {
                Append(text, option.Type, null, indent, lead[indent.Length..] + "  ");
            }
        }
    }
}

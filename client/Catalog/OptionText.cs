using Certify.Client.Reports;
using Certify.Core.Options;

namespace Certify.Client.Catalog;

/// <summary>An option in words, for the list of methods and for starter files.</summary>
internal static class OptionText
{
    private const int LineWidth = 120;

    /// <summary>The help, followed by the values that the option admits.</summary>
    public static string Help(OptionInfo option)
    {
        var type = option.Kind == OptionKind.List ? OptionSchema.ElementOf(option.Type) : option.Type;
        var values = OptionSchema.KindOf(type) switch
        {
            OptionKind.Choice => $"one of {string.Join(", ", OptionSchema.Choices(type).Select(choice => choice.Name))}",
            OptionKind.Custom => OptionSchema.Notation(type).TrimEnd('.'),
            _ => Range(option),
        };
        return option.Attribute.Help.TrimEnd('.') + (values.Length == 0 ? "." : $" ({values}).");
    }

    public static string Default(OptionInfo option) =>
        option.Required ? "required" : option.Default is { } value ? SweepYaml.Flow(value) : "-";

    /// <summary>The options of a record and of the records inside it, by dotted key.</summary>
    public static IEnumerable<(string Key, OptionInfo Option)> Flatten(Type record, string prefix = "") =>
        OptionSchema.Of(record).SelectMany(option => option.Kind == OptionKind.Record
            ? Flatten(option.Type, Keys.Join(prefix, option.Name)).Prepend((Keys.Join(prefix, option.Name), option))
            : [(Keys.Join(prefix, option.Name), option)]);

    /// <summary>Lines with <paramref name="text"/> wrapped in a column to the right of <paramref name="lead"/>.</summary>
    public static string Beside(string lead, int column, string marker, string text)
    {
        var lines = new List<string>();
        foreach (var word in text.Split(' '))
        {
            if (lines.Count > 0 && lines[^1].Length + word.Length < LineWidth)
            {
                lines[^1] += $" {word}";
            }
            else
            {
                lines.Add((lines.Count == 0 ? $"{lead} " : "").PadRight(column) + marker + word);
            }
        }

        return string.Join('\n', lines) + "\n";
    }

    private static string Range(OptionInfo option) =>
        option.Attribute is { Min: not double.NaN and var min, Max: not double.NaN and var max }
            ? $"{Short(min)} to {Short(max)}"
            : option.Bounds;

    private static string Short(double bound) => Math.Abs(bound) is 0 or (>= 1e-4 and < 1e6) ? $"{bound}" : $"{bound:0.#########e0}";
}

using System.Globalization;
using System.Text.RegularExpressions;

namespace Certify.Core.Options;

/// <summary>Numbers as people type them in settings, whatever the machine's locale.</summary>
internal static partial class NumberText
{
    /// <summary>
    /// Reads <c>0.25</c>, <c>1e-3</c>, <c>1_000</c> and <c>8/255</c>; null for anything else, and for what is not finite.
    /// </summary>
    public static double? Real(string? text)
    {
        var value = Tidy(text).Split('/') switch
        {
            [var whole] => Plain(whole),
            [var numerator, var denominator] => Plain(numerator) / Plain(denominator),
            _ => null,
        };
        return value is { } number && double.IsFinite(number) ? number : null;
    }

    /// <summary>Reads <c>100000</c>, <c>100_000</c>, <c>100,000</c> and <c>1e5</c>; null for anything else.</summary>
    public static long? Whole(string? text)
    {
        var tidy = Tidy(text);
        if (DottedThousands().IsMatch(tidy))
        {
            // 100.000 is a hundred in one country and a hundred thousand in the next.
            return null;
        }

        tidy = Thousands().IsMatch(tidy) ? string.Concat(tidy.Where(char.IsAsciiDigit)) : tidy;
        return decimal.TryParse(tidy, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            && decimal.IsInteger(value) && value is >= long.MinValue and <= long.MaxValue ? (long)value : null;
    }

    /// <summary>A sentence for text that looks like a number in another convention; otherwise empty.</summary>
    public static string Hint(string? text) => Tidy(text) switch
    {
        var tidy when DottedThousands().IsMatch(tidy) => $" For thousands write {tidy.Replace('.', '_')}.",
        var tidy when Real(tidy.Replace(',', '.')) is not null && tidy.Contains(',') => $" For a decimal write {tidy.Replace(',', '.')}.",
        var tidy when tidy.EndsWith('%') && Real(tidy[..^1]) is { } percent => $" For a share write {percent / 100}.",
        _ => "",
    };

    private static string Tidy(string? text) => (text ?? "").Trim().Replace("_", "", StringComparison.Ordinal).Replace('\u2212', '-');

    private static double? Plain(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null;

    [GeneratedRegex(@"^[1-9][0-9]{0,2}([, '\u00A0\u202F][0-9]{3})+$")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"^[1-9][0-9]{0,2}(\.[0-9]{3})+$")]
    private static partial Regex DottedThousands();
}

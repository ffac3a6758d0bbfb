using System.Text.RegularExpressions;

namespace Certify.Core.Options;

/// <summary>Turns what people type and paste into the YAML that they meant. Every line keeps its number.</summary>
internal static partial class YamlText
{
    // What PyYAML and JSON writers put in double quotes. PyYAML writes \xA0 to \xFF in capitals, and folds a long line with
    // a backslash at its end and one before the space that follows. No setting needs control characters, so \n and \t are a path's.
    private const string WrittenEscape = @"\\(?:[\\""/ \n]|x[A-F][0-9A-F]|u[0-9a-fA-F]{4}|U00[01][0-9a-fA-F]{5})";
    private const string QuoteMayOpen = @"(?<![^\s:,\[{])";
    private const string ValueEnds = @"(?=[ \t]*(?:[:,\]}#]|$))";
    private const string Number = @"[-+0-9./eE_]+";

    public static string Mended(string text) => Value().Replace(Unpasted(text), value => value switch
    {
        _ when value.Groups["path"].Success => Backslashes().Replace(value.Value, @"\\"),
        _ when value.Groups["tuple"].Success => $"[{value.Value[1..^1]}]",
        _ => value.Value,
    });

    // Text copied from a web page brings its code fence along, and no-break spaces where YAML needs plain ones.
    private static string Unpasted(string text) => Pasted().Replace(text, found => new string(' ', found.Length));

    [GeneratedRegex(@"^```\w*$|(?<=^|[:,\-\[{])[ \u00A0]+", RegexOptions.Multiline)]
    private static partial Regex Pasted();

    // Single quotes and double quotes with written escapes alone stay. Any other backslash shows a Windows path, as in "C:\data\x64".
    [GeneratedRegex(
        QuoteMayOpen + "'[^'\n]*'"
            + "|" + QuoteMayOpen + @"""(?>[^""\\\n]|" + WrittenEscape + @")*""" + ValueEnds
            + "|" + QuoteMayOpen + "(?<path>\"[^\"\n]*\")"
            + @"|(?<tuple>\((?<=(?:^|^ *-|:|[\[\]\)],?) *\()\s*" + Number + @"(?:\s*,\s*" + Number + @")*\s*,?\s*\))" + ValueEnds,
        RegexOptions.Multiline)]
    private static partial Regex Value();

    [GeneratedRegex(@"\\\\?")]
    private static partial Regex Backslashes();
}

using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Certify.Core.Files;

/// <summary>How a table separates cells and writes numbers. CSV libraries detect neither runs of spaces nor decimal commas.</summary>
/// <param name="Separator">A space stands for any run of white space.</param>
/// <param name="DecimalComma">Whether some number can only be read with a decimal comma, which settles <c>1,234</c>.</param>
internal sealed partial record TableDialect(char Separator, bool DecimalComma = false)
{
    private const string Marks = "\t;,|";

    public static TableDialect Detect(IReadOnlyList<string> start)
    {
        var lines = start.Where(line => !string.IsNullOrWhiteSpace(line) && !IsRemark(line)).ToList();
        var dialect = start is [var first, ..] && Declaration().Match(first) is { Success: true } declared
            ? new TableDialect(declared.Groups[1].Value[0])
            : Likeliest(lines);
        var cells = lines.SelectMany(line => dialect.Split(line) ?? []);
        return dialect with { DecimalComma = cells.Any(cell => CommaNumber().IsMatch(cell) && !MayBeGrouped(cell)) };
    }

    /// <summary>
    /// A comment, a code fence or Excel's <c>sep=;</c>. A file name may start with <c>#</c>, so a comment needs a space or a second one.
    /// </summary>
    public static bool IsRemark(string line) =>
        line is ['#'] or ['#', ' ' or '#', ..] or ['`', '`', '`', ..] || Declaration().IsMatch(line);

    /// <summary>Whether a mark in the number might set off thousands, as in <c>1,234</c> and <c>1.234</c>.</summary>
    public static bool MayBeGrouped(string cell) => Grouped().IsMatch(cell);

    /// <summary>The trimmed cells of a record, or null while a quote is still open.</summary>
    public List<string>? Split(string text)
    {
        var cells = new List<string>();
        var rest = Separator == ' ' ? text.AsSpan().Trim() : text;
        while (true)
        {
            var quoted = "";
            rest = Separator == ' ' ? rest.TrimStart() : rest.TrimStart(' ');
            if (rest is ['"', ..] && !Unquote(ref rest, out quoted))
            {
                return null;
            }

            var end = Separator == ' ' ? rest.IndexOfAny(' ', '\t', '\u00A0') : rest.IndexOf(Separator);
            cells.Add(string.Concat(quoted, end < 0 ? rest : rest[..end]).Trim().Trim('\u200B', '\uFEFF'));
            if (end < 0)
            {
                return cells;
            }

            rest = rest[(end + 1)..];
        }
    }

    /// <summary>Reads a number, with Python's <c>nan</c> and <c>inf</c>. One that could mean two things is not read.</summary>
    public bool TryNumber(string cell, out double number)
    {
        var text = cell.Replace('\u2212', '-');
        if (DecimalComma && text.Contains('.') && MayBeGrouped(text))
        {
            number = 0;
            return false;
        }

        text = text.EndsWith("inf", StringComparison.OrdinalIgnoreCase) ? text + "inity" : text;
        text = DecimalComma || !MayBeGrouped(text) ? text.Replace(',', '.') : text;
        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number);
    }

    private static TableDialect Likeliest(List<string> lines)
    {
        var spaces = new TableDialect(' ');
        var (best, agreeing) = Marks.Select(mark => new TableDialect(mark)).Select(dialect => (dialect, dialect.Agreeing(lines)))
            .MaxBy(pair => pair.Item2);
        if (agreeing * 2 <= lines.Count)
        {
            return spaces.Agreeing(lines) > agreeing ? spaces : best;
        }

        // Tables of bare numbers often mix tabs with spaces, or end their lines with either.
        var numbersOnly = best.Separator == '\t' && spaces.Agreeing(lines) == lines.Count
            && lines.TrueForAll(line => spaces.Split(line)!.TrueForAll(cell => spaces.TryNumber(cell, out _)));
        return numbersOnly ? spaces : best;
    }

    private static bool Unquote(ref ReadOnlySpan<char> rest, out string content)
    {
        var text = new StringBuilder();
        while (rest[1..].IndexOf('"') is >= 0 and var close)
        {
            text.Append(rest.Slice(1, close));
            rest = rest[(close + 2)..];
            if (rest is not ['"', ..])
            {
                content = text.ToString();
                return true;
            }

            text.Append('"');
        }

        content = "";
        return false;
    }

    [GeneratedRegex("^\"?sep=(.)\"?\\s*$", RegexOptions.IgnoreCase)]
    private static partial Regex Declaration();

    [GeneratedRegex("^[-+\u2212]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?$")]
    private static partial Regex CommaNumber();

    [GeneratedRegex("^[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Grouped();

    // The most lines that split into one and the same number of cells, two or more.
    private int Agreeing(List<string> lines) =>
        lines.CountBy(line => Split(line)?.Count ?? 0).Where(width => width.Key > 1).Select(width => width.Value).DefaultIfEmpty().Max();
}

using System.Text;
using System.Text.RegularExpressions;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Tables;

/// <summary>GitHub's Markdown, with the columns lined up so that it also reads well in a terminal.</summary>
internal static partial class MarkdownTable
{
    public static string Render(Table table)
    {
        var shown = ShownTable.Of(table);
        List<string[]> lines =
            [[.. table.Columns.Select(column => Escape(column.Title))], .. shown.Rows.Select(row => row.Select(Show).ToArray())];
        var widths = table.Columns.Select((_, at) => Math.Max(3, lines.Max(line => line[at].Length))).ToList();
        bool IsText(int at) => table.Columns[at].Format == ValueFormat.Text;
        lines.Insert(1, [.. widths.Select((width, at) => IsText(at) ? new string('-', width) : new string('-', width - 1) + ":")]);

        var text = new StringBuilder($"### {Escape(table.Heading)}\n\n");
        foreach (var line in lines)
        {
            var cells = line.Select((cell, at) => IsText(at) ? cell.PadRight(widths[at]) : cell.PadLeft(widths[at]));
            text.Append("| ").AppendJoin(" | ", cells).Append(" |\n");
        }

        return text + (shown.Note.Length == 0 ? "" : $"\n{Escape(shown.Note)}\n");
    }

    public static string Escape(string text) => Special().Replace(Control().Replace(text, " "), @"\$0");

    private static string Show(ShownCell cell) =>
        (cell.Best ? $"**{Escape(cell.Text)}**" : Escape(cell.Text)) + (cell.Interval is var (low, high) ? $" ({low}–{high})" : "");

    // An underscore between letters or digits is never emphasis.
    [GeneratedRegex(@"[\\`*\[\]<>|&~$]|(?<![\p{L}\d])_|_(?![\p{L}\d])")]
    private static partial Regex Special();

    [GeneratedRegex(@"\p{Cc}")]
    private static partial Regex Control();
}

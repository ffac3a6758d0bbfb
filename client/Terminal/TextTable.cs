using Certify.Core.Summaries;
using Spectre.Console;

namespace Certify.Client.Terminal;

/// <summary>Draws a table on standard output. Cells are text, never markup.</summary>
internal static class TextTable
{
    public static void Write(Core.Summaries.Table table)
    {
        var drawn = new Spectre.Console.Table { Border = TableBorder.SimpleHeavy, ShowFooters = false };
        foreach (var column in table.Columns)
        {
            var alignment = column.Format == ValueFormat.Text ? Justify.Left : Justify.Right;
            drawn.AddColumn(
                new TableColumn(new Text(Messages.Inert(column.Title), new Style(decoration: Decoration.Bold))) { Alignment = alignment });
        }

        foreach (var row in table.Rows)
        {
            drawn.AddRow(row.Zip(table.Columns, (cell, column) => new Text(Messages.Inert(CellText.Format(cell, column.Format)))));
        }

        var plain = Console.IsOutputRedirected || Environment.GetEnvironmentVariable("NO_COLOR") is { Length: > 0 };
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Ansi = plain ? AnsiSupport.No : AnsiSupport.Detect,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = Console.IsOutputRedirected || console.Profile.Width <= 0 ? 1000 : console.Profile.Width;
        Console.WriteLine(Messages.Inert(table.Heading));
        console.Write(drawn);
    }
}

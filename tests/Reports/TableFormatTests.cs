using Certify.Client.Reports;
using Certify.Core;
using Certify.Core.Summaries;

namespace Certify.Tests.Reports;

public sealed class TableFormatTests
{
    [Fact]
    public void The_best_point_in_each_column_is_bold()
    {
        var markdown = MadeUpReports.TwoPoints().As("markdown", "certified-accuracy").Split('\n');

        string[] Row(string point) => [.. markdown.Single(line => line.StartsWith($"| {point}", StringComparison.Ordinal))
            .Split('|', StringSplitOptions.TrimEntries)[^4..^1]];
        Assert.Equal(["**100.0%** (39.8–100.0)", "25.0% (0.6–80.6)", "0.0% (0.0–60.2)"], Row("low"));
        Assert.Equal(["75.0% (19.4–99.4)", "**75.0%** (19.4–99.4)", "**50.0%** (6.8–93.2)"], Row("high"));
    }

    [Theory]
    [InlineData("html", "&lt;b&gt;x&lt;/b&gt;", "<b>")]
    [InlineData("markdown", @"\<b\>x\</b\>", "<b>")]
    [InlineData("markdown", @"a\|b", "a|b")]
    [InlineData("latex", @"\textless{}b\textgreater{}x", "<b>")]
    [InlineData("latex", @"50\%\_a", "50%")]
    [InlineData("csv", ",'=1+1,", ",=1+1")]
    [InlineData("csv", ",\"a|b, \"\"c\"\"\",", ",a|b")]
    public void A_class_name_stays_text(string format, string escaped, string raw)
    {
        var text = MadeUpReports.TwoPoints().As(format);

        Assert.Contains(escaped, text);
        Assert.DoesNotContain(raw, text);
    }

    [Fact]
    public void Latex_is_a_booktabs_table_in_ascii_with_as_many_cells_as_columns()
    {
        var latex = MadeUpReports.TwoPoints().As("latex", "certified-accuracy");

        Assert.Contains("\\begin{tabular}{lrrrrrr}\n\\toprule", latex);
        Assert.Contains(@"\textbf{50.0\%}", latex);
        var rows = latex.Split('\n').Where(line => line.EndsWith(@"\\", StringComparison.Ordinal));
        Assert.All(rows, line => Assert.Equal(6, line.Count('&')));
        Assert.True(System.Text.Ascii.IsValid(latex), latex);
    }

    [Fact]
    public void Csv_is_one_rectangle_with_shares_as_fractions()
    {
        var exhibits = MadeUpReports.Of(MadeUpReports.Point("only", ["a", "b"], 0.1, 0.2, 0.3, 0.6));

        var wide = exhibits.As("csv", "certified-accuracy").TrimEnd().Split('\n').Select(line => line.Split(',')).ToList();
        var all = exhibits.As("csv").TrimEnd().Split('\n');

        Assert.Equal("0.25", wide[1][Array.IndexOf(wide[0], "r=0.5")]);
        Assert.All(all, line => Assert.Equal(6, line.Count(',')));
        Assert.Contains(all, line => line.StartsWith("certified-accuracy-by-class,1,b,r=0.5,0.5,", StringComparison.Ordinal));
    }

    [Fact]
    public void Stacked_tables_keep_every_column_in_order()
    {
        static PointSummary With(string name, params string[] titles) => new(name, "m", 1, 0, 0, 0, "", [], new Figures
        {
            Tables =
            [
                new("t", "T", [.. titles.Select(title => new Column(title, ValueFormat.Text))], [[.. titles]]) { Stacked = true },
            ],
        });

        var table = Assert.Single(StackedTables.Of([With("fine", "0", "1", "2"), With("far", "0", "2", "4")]));

        Assert.Equal(["Point", "0", "1", "2", "4"], table.Columns.Select(column => column.Title));
        Assert.Equal(["far", "0", null, "2", "4"], table.Rows[1].Select(cell => cell.Text));
    }

    [Theory]
    [InlineData(0.748, "74.8%")]
    [InlineData(1, "100.0%")]
    [InlineData(0.99998, "99.99%")]
    [InlineData(0.00002, "0.002%")]
    public void A_share_rounds_to_all_or_none_only_if_it_is(double share, string shown) =>
        Assert.Equal(shown, CellText.Format(share, ValueFormat.Percent));

    [Theory]
    [InlineData(null, null, "markdown")]
    [InlineData(null, "table.TEX", "latex")]
    [InlineData(null, "comparison", "html")]
    [InlineData("CSV", "table.txt", "csv")]
    public void The_format_follows_the_flag_and_then_the_file(string? flag, string? file, string format) =>
        Assert.Equal(format, ReportFormat.Choose(flag, file).Name);

    [Fact]
    public void An_unknown_table_is_refused_with_the_known_ones() =>
        Assert.Contains(
            "certified-accuracy-by-class-low", Assert.Throws<InputException>(() => MadeUpReports.TwoPoints().As("csv", "x")).Message);
}

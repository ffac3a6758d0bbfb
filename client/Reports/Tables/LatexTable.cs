using System.Text;
using System.Text.RegularExpressions;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Tables;

/// <summary>A float that needs only the booktabs package, under pdfLaTeX too.</summary>
internal static partial class LatexTable
{
    public const string Preamble = "% Needs \\usepackage{booktabs}\n";

    private const string Greek = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΠΣΦΨΩ";

    private static readonly string[] GreekNames =
        ("alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega "
            + "Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega").Split(' ');

    public static string Render(Table table)
    {
        var shown = ShownTable.Of(table);
        var text = new StringBuilder("\\begin{table}[t]\n\\centering\\small\n");
        text.Append($"\\caption{{{Escape($"{table.Heading}. {shown.Note}".TrimEnd())}}}\n\\label{{tab:{table.Id}}}\n");
        var alignment = string.Concat(table.Columns.Select(column => column.Format == ValueFormat.Text ? 'l' : 'r'));
        text.Append($"\\begin{{tabular}}{{{alignment}}}\n");
        text.Append("\\toprule\n").Append(Row(table.Columns.Select(column => Escape(column.Title)))).Append("\\midrule\n");
        foreach (var row in shown.Rows)
        {
            text.Append(Row(row.Select(cell => cell.Best ? $"\\textbf{{{Escape(cell.Text)}}}" : Escape(cell.Text))));

            // Intervals get a row of their own: beside their values they would double the table's width.
            if (row.Any(cell => cell.Interval is not null))
            {
                text.Append(Row(row.Select(cell => cell.Interval is var (low, high) ? $"{{\\scriptsize {low}--{high}}}" : "")));
            }
        }

        return text.Append("\\bottomrule\n\\end{tabular}\n\\end{table}\n").ToString();
    }

    private static string Row(IEnumerable<string> cells) => string.Join(" & ", cells) + " \\\\\n";

    // A norm's order is a subscript.
    private static string Escape(string text) =>
        Norm().Replace(EscapeLetters(text), norm => $"$\\ell_{{{norm.Groups["order"].Value}}}$");

    [GeneratedRegex(@"\$\\ell\$(?:(?<order>[012])|\$(?<order>\\infty)\$)")]
    private static partial Regex Norm();

    private static string EscapeLetters(string text) => string.Concat(text.Select(character => character switch
    {
        '#' or '$' or '%' or '&' or '_' or '{' or '}' => $"\\{character}",
        '\\' => @"\textbackslash{}",
        '~' => @"\textasciitilde{}",
        '^' => @"\textasciicircum{}",
        '<' => @"\textless{}",
        '>' => @"\textgreater{}",
        '|' => @"\textbar{}",

        // At the start of a row these would be read as options of the line break before it.
        '[' or ']' or '*' => $"{{{character}}}",
        '–' => "--",
        '−' => "$-$",
        '≥' => @"$\geq$",
        '≤' => @"$\leq$",
        '≈' => @"$\approx$",
        '≠' => @"$\neq$",
        '∞' => @"$\infty$",
        'ℓ' => @"$\ell$",
        '′' => "$'$",
        >= '₀' and <= '₉' => $"$_{character - '₀'}$",
        _ when Greek.IndexOf(character) is >= 0 and var letter => $"$\\{GreekNames[letter]}$",
        _ => char.IsControl(character) ? " " : character.ToString(),
    }));
}

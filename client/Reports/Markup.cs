using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Certify.Client.Reports;

/// <summary>Builds HTML and SVG. Only the literal parts of a template are markup: whatever fills a hole stays text.</summary>
internal sealed class Markup
{
    private readonly StringBuilder _text = new();

    public Markup Add([InterpolatedStringHandlerArgument("")] Template template)
    {
        Debug.Assert(template.Target == this, "A template writes straight into its target.");
        return this;
    }

    /// <summary>Adds markup that is part of this program, never of its input.</summary>
    public Markup AddTrusted(string markup)
    {
        _text.Append(markup);
        return this;
    }

    public override string ToString() => _text.ToString();

    [InterpolatedStringHandler]
    internal readonly ref struct Template
    {
        public Template(int literalLength, int formattedCount, Markup target)
        {
            Target = target;
            target._text.EnsureCapacity(target._text.Length + literalLength + formattedCount);
        }

        public Markup Target { get; }

        public void AppendLiteral(string markup) => Target._text.Append(markup);

        public void AppendFormatted(Markup markup) => Target._text.Append(markup._text);

        public void AppendFormatted(int number) => Target._text.Append(number);

        public void AppendFormatted(double number) => Target._text.Append(number.ToString("0.##", CultureInfo.InvariantCulture));

        public void AppendFormatted(string? text)
        {
            foreach (var character in text ?? "")
            {
                _ = character switch
                {
                    '<' => Target._text.Append("&lt;"),
                    '>' => Target._text.Append("&gt;"),
                    '&' => Target._text.Append("&amp;"),
                    '"' => Target._text.Append("&quot;"),
                    (< ' ' and not '\n') or >= '\uFFFE' => Target._text.Append(' '),
                    _ => Target._text.Append(character),
                };
            }
        }
    }
}

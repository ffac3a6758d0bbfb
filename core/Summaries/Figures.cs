using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Certify.Core.Summaries;

/// <summary>What a report draws. Methods declare figures as data, so that the report knows no method by name.</summary>
internal sealed record Figures
{
    public IReadOnlyList<Table> Tables { get; init; } = [];

    public IReadOnlyList<Plot> Plots { get; init; } = [];

    public IReadOnlyList<Gallery> Galleries { get; init; } = [];
}

internal enum ValueFormat
{
    Text,
    Integer,
    Number,

    /// <summary>A fraction, shown as a percentage.</summary>
    Percent,
}

internal enum Better
{
    Neither,
    Higher,
    Lower,
}

internal sealed record Column(string Title, ValueFormat Format, Better Better = Better.Neither)
{
    /// <summary>The title of one figure alone: how often the certified classifier is right on unchanged inputs.</summary>
    public const string Clean = "Clean";
}

/// <summary>Text or a number, with a 95% confidence interval over items where there is one. A cell with neither is empty.</summary>
internal sealed record Cell(double? Value = null, string? Text = null, double? Low = null, double? High = null)
{
    public const string OutOfReachNote = "n/a marks a radius that no item can reach with this n and noise, however robust the model.";

    /// <summary>Stands in for a share of 0 that says nothing of the model.</summary>
    public static Cell OutOfReach { get; } = new(Text: "n/a");

    public static implicit operator Cell(double? value) => new(value is { } number && double.IsFinite(number) ? number : null);

    public static implicit operator Cell(string text) => new(Text: text);
}

/// <summary>The cell that stands for a point where threats are listed side by side.</summary>
/// <param name="Column">Its column's title.</param>
/// <param name="Label">What it is, to a reader who does not see the table.</param>
internal sealed record Headline(string Column, string Label, int Row = 0);

/// <param name="Id">Stable and kebab-case; it names exported files.</param>
internal sealed record Table(string Id, string Title, IReadOnlyList<Column> Columns, IReadOnlyList<IReadOnlyList<Cell>> Rows)
{
    /// <summary>The tables of all points with this id and one threat are stacked into one, behind a column that names the point.</summary>
    public bool Stacked { get; init; }

    /// <summary>Of a point's first stacked table. By default it is the first share that is not the clean accuracy.</summary>
    [JsonIgnore]
    public Headline? Headline { get; init; }

    /// <summary>The threat of its points, once they are joined. Methods leave it out.</summary>
    public string? Threat { get; init; }

    /// <summary>What a reader of this table alone must be told, such as that the run is unfinished.</summary>
    public string? Caveat { get; init; }

    /// <summary>For each row, the swept options of the point that it is about, if any. Reports set it, for CSV.</summary>
    [JsonIgnore]
    public IReadOnlyList<JsonObject?> Swept { get; init; } = [];

    public string? Note { get; init; }

    [JsonIgnore]
    public string Heading => Threat is null ? Title : $"{Title} ({Threat})";

    [JsonIgnore]
    public bool HasOutOfReach => Rows.Any(row => row.Contains(Cell.OutOfReach));
}

internal enum SeriesStyle
{
    Line,

    /// <summary>Each y holds for x in (previous x, this x], as certified accuracy does.</summary>
    Steps,
    Markers,
    Bars,
}

internal sealed record Series(string Name, IReadOnlyList<double> X, IReadOnlyList<double> Y, SeriesStyle Style = SeriesStyle.Line)
{
    /// <summary>With <see cref="High"/>, an interval around each y.</summary>
    public IReadOnlyList<double>? Low { get; init; }

    public IReadOnlyList<double>? High { get; init; }

    /// <summary>y is 0 past the last x, so steps end with a fall to the axis.</summary>
    public bool EndsAtZero { get; init; }
}

internal sealed record Axis(string Title, ValueFormat Format = ValueFormat.Number, bool Logarithmic = false);

/// <summary>A range of y.</summary>
internal sealed record Band(double Low, double High);

/// <summary>The plots of all points with the same id, axes and threat are drawn as one. Keep a series to a few hundred values.</summary>
internal sealed record Plot(string Id, string Title, Axis X, Axis Y, IReadOnlyList<Series> Series)
{
    /// <summary>Also draw the upper envelope of the points' first series, where there are several with this title.</summary>
    public bool Envelope { get; init; }

    /// <summary>It tells the threat's sizes apart, as by an axis. Its title then names no size, and its points may have several.</summary>
    public bool SpansSizes { get; init; }

    /// <summary>For a plot across points, the threat that its title goes on to name. By default it is that of the points.</summary>
    public string? Threat { get; init; }

    /// <summary>Where the curves ought to lie. It is shaded behind them.</summary>
    public Band? Target { get; init; }

    public string? Note { get; init; }
}

/// <summary>One image: a PNG among the artifacts, the input whose idx is <paramref name="Input"/>, or the first over the second.</summary>
internal sealed record Picture(string Caption, string? Artifact = null, int? Input = null)
{
    /// <summary>Turns the input's thumbnail into the image that is shown in its place, such as a deformed copy.</summary>
    [JsonIgnore]
    public Func<byte[], byte[]>? Redraw { get; init; }
}

internal sealed record PictureRow(string Caption, IReadOnlyList<Picture> Pictures);

/// <summary>Pictures of a dozen items at most, each item's side by side.</summary>
internal sealed record Gallery(string Id, string Title, IReadOnlyList<PictureRow> Rows);

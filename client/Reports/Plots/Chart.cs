using Certify.Core.Summaries;

namespace Certify.Client.Reports.Plots;

/// <summary>A series with its look. Colour never stands alone: curves also differ by dashes and markers.</summary>
/// <param name="Colour">An index into the palette, or <see cref="Neutral"/>.</param>
/// <param name="Pattern">An index into the dashes and marker shapes.</param>
internal sealed record Curve(Series Series, int Colour, int Pattern)
{
    public const int Neutral = -1;
}

/// <summary>A plot as it is drawn, with the series of all the points that declare it.</summary>
internal sealed record Chart(string Id, string Title, Axis X, Axis Y, IReadOnlyList<Curve> Curves, string? Note)
{
    /// <summary>More could not be told apart. The envelope still covers every point.</summary>
    public const int MaxPoints = 24;

    /// <summary>Whether lines show their intervals as shaded bands. More than two bands would hide the curves.</summary>
    public bool HasBands => Curves.Count(curve => curve.Series.Low is not null) is 1 or 2;

    public Band? Target { get; init; }

    /// <inheritdoc cref="Table.Caveat"/>
    public string? Caveat { get; init; }

    public static Chart Of(Plot plot)
    {
        Curve[] curves = [.. plot.Series.Select((series, index) => new Curve(series, index, index))];
        return new Chart(plot.Id, plot.Title, plot.X, plot.Y, curves, plot.Note) { Target = plot.Target }.Against(plot.Threat);
    }

    /// <param name="named">Whether curves are named after their points.</param>
    public static IEnumerable<Chart> Across(ThreatGroup group, bool named) =>
        group.Points.SelectMany(point => point.Figures.Plots.Where(HasValues).Select(plot => (point.Name, Plot: plot)))
            .GroupBy(part => (part.Plot.Id, part.Plot.X, part.Plot.Y))
            .Select(parts => (named ? Join([.. parts]) : Of(parts.First().Plot))
                .Against(parts.First().Plot.SpansSizes ? group.Points[0].Threat?.OfAnySize().ToString() : group.Threat));

    private Chart Against(string? threat) => threat is null ? this : this with { Title = $"{Title} ({threat})" };

    private static bool HasValues(Plot plot) => plot.Series.Any(series => series.X.Count > 0);

    private static Chart Join(IReadOnlyList<(string Point, Plot Plot)> parts)
    {
        var first = parts[0].Plot;
        var alone = parts.All(part => part.Plot.Series.Count == 1);
        var curves = parts.Take(MaxPoints).SelectMany((part, point) => part.Plot.Series.Select((series, index) => alone
            ? new Curve(series with { Name = part.Point }, point, point)
            : new Curve(series with { Name = $"{part.Point}: {series.Name}" }, parts.Count == 1 ? index : point, index))).ToList();
        var notes = parts.Select(part => part.Plot.Note).OfType<string>().Distinct().ToList();
        if (parts.Count > MaxPoints)
        {
            notes.Add($"The first {MaxPoints} of {parts.Count} points are drawn.");
        }

        // Titles differ where the figures do, as for top-1 and top-3 accuracy. The best of those would mean nothing.
        var oneFigure = parts.All(part => part.Plot.Title == first.Title);
        if (first.Envelope && oneFigure && parts.Count > 1)
        {
            curves.Insert(0, new Curve(Envelope.Of([.. parts.Select(part => part.Plot.Series[0])]), Curve.Neutral, 0));
            notes.Add("The envelope takes the best point at each place, chosen after seeing the results. It stands for no one classifier.");
        }

        var title = oneFigure ? first.Title : first.Y.Title;
        return new Chart(first.Id, title, first.X, first.Y, curves, notes.Count == 0 ? null : string.Join(' ', notes))
        {
            Target = parts.All(part => part.Plot.Target == first.Target) ? first.Target : null,
        };
    }
}

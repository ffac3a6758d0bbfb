using System.Globalization;

namespace Certify.Core.Summaries;

/// <summary>Numbers as people read them, the same in the terminal, on the page and in a paper.</summary>
internal static class CellText
{
    public static string Format(Cell cell, ValueFormat format) => cell.Text ?? (cell.Value is { } value ? Format(value, format) : "");

    public static string Format(double value, ValueFormat format) => format switch
    {
        ValueFormat.Percent => Percent(value) + "%",
        ValueFormat.Integer => value.ToString("#,0", CultureInfo.InvariantCulture),
        _ => Math.Abs(value) switch
        {
            0 => "0",
            < 1e-4 => value.ToString("0.##e0", CultureInfo.InvariantCulture),
            < 0.1 => value.ToString("G3", CultureInfo.InvariantCulture),
            < 100 => value.ToString("0.###", CultureInfo.InvariantCulture),
            _ => value.ToString("#,0.#", CultureInfo.InvariantCulture),
        },
    };

    /// <summary>The cell's confidence interval without its unit, or null.</summary>
    public static (string Low, string High)? Interval(Cell cell, ValueFormat format) => cell switch
    {
        { Low: { } low, High: { } high } when format == ValueFormat.Percent => (Percent(low), Percent(high)),
        { Low: { } low, High: { } high } => (Format(low, format), Format(high, format)),
        _ => null,
    };

    // "All" and "none" are claims of their own, so a share that is neither never rounds to them.
    private static string Percent(double share) => share switch
    {
        > 0 and < 0.0005 => Format(100 * share, ValueFormat.Number),
        >= 0.9995 and < 1 => (Math.Floor(share * 1e4) / 100).ToString("0.00", CultureInfo.InvariantCulture),
        _ => (100 * share).ToString("0.0", CultureInfo.InvariantCulture),
    };
}

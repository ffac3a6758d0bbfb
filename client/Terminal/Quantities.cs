namespace Certify.Client.Terminal;

/// <summary>Amounts in words for the terminal.</summary>
internal static class Quantities
{
    public static string Duration(double seconds) => seconds switch
    {
        < 9.95 => $"{seconds:0.0} s",
        < 90 => $"{seconds:0} s",
        < 90 * 60 => $"{seconds / 60:0.#} min",
        < 48 * 3600 => $"{seconds / 3600:0.#} h",
        _ => $"{seconds / 86400:#,0.#} days",
    };

    public static string Count(long count, string noun, string? plural = null) =>
        $"{count:N0} {(count == 1 ? noun : plural ?? noun + "s")}";
}

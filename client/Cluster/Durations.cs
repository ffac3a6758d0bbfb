using System.Globalization;
using System.Text.RegularExpressions;
using Certify.Core;

namespace Certify.Client.Cluster;

internal static partial class Durations
{
    /// <summary>A timer takes no more than 49 days.</summary>
    private static readonly TimeSpan s_longest = TimeSpan.FromDays(49);

    /// <summary>Reads <c>90</c> (seconds), <c>90s</c>, <c>10m</c>, <c>1h30m</c>, <c>2d</c> or <c>01:30:00</c>.</summary>
    /// <param name="flag">The flag that gave it, for the message.</param>
    public static TimeSpan Parse(string text, string flag)
    {
        var parts = Duration().Match(text.Trim()).Groups;
        double Part(string unit) => parts[unit].Success ? double.Parse(parts[unit].Value, CultureInfo.InvariantCulture) : 0;

        var seconds = (Part("d") * TimeSpan.SecondsPerDay) + (Part("h") * TimeSpan.SecondsPerHour)
            + (Part("m") * TimeSpan.SecondsPerMinute) + Part("s");
        return seconds > 0 && seconds <= s_longest.TotalSeconds ? TimeSpan.FromSeconds(seconds) : throw new InputException(
            $"{flag} {text} must be a time such as 90s, 10m, 1h30m or 01:30:00, above zero and at most {s_longest.TotalDays}d.");
    }

    [GeneratedRegex(
        """
        \A(
            (?<h>[0-9]+) : (?<m>[0-5][0-9]) : (?<s>[0-5][0-9])
          | (?<s>[0-9]+(\.[0-9]+)?)
          | ((?<d>[0-9]+(\.[0-9]+)?)d)? ((?<h>[0-9]+(\.[0-9]+)?)h)? ((?<m>[0-9]+(\.[0-9]+)?)m(in)?)? ((?<s>[0-9]+(\.[0-9]+)?)s)?
        )\z
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex Duration();
}

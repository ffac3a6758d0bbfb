using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>The radii at which certified accuracy is tabled.</summary>
internal static class RadiusGrid
{
    public const int MaxRadii = 1000;

    private const decimal UsualStep = 0.25m;

    /// <summary>From 0 to the first step at or past <paramref name="largest"/>: steps of 0.25 where that gives 4 to 20 of them.</summary>
    public static IReadOnlyList<double> UpTo(double largest)
    {
        var top = (decimal)Math.Clamp(largest, 1e-9, 1e12);
        var step = top < 4 * UsualStep ? Finer().First(step => top >= 3.5m * step) : Coarser().First(step => top <= 20 * step);
        return [.. Enumerable.Range(0, (int)Math.Ceiling(top / step) + 1).Select(index => (double)(index * step))];
    }

    /// <summary>Checks radii that the user chose against the largest that any item can get.</summary>
    /// <param name="settings">What limits the radius, such as "sigma = 0.25, n = 1000 and alpha = 0.001".</param>
    public static void Check(string key, IReadOnlyList<double>? radii, double largest, string settings, Findings findings)
    {
        if (radii is { Count: 0 or > MaxRadii })
        {
            findings.Error(key, $"{key} has {radii.Count} radii. Give from 1 to {MaxRadii}.");
        }
        else if (radii?.Where(radius => radius > largest).Order().ToList() is [var first, .. var rest])
        {
            var which = rest.Count == 0
                ? $"{first}, which no item can reach"
                : $"{rest.Count + 1} radii that no item can reach, from {first}";
            findings.Warn(key, $"{key} has {which}. The largest reachable radius at {settings} is {Text(largest)}.");
        }
    }

    /// <summary>The share at a radius, or a mark in place of its 0 where no item could reach that radius.</summary>
    public static Cell Marked(Cell share, double radius, double? largest) => share.Value == 0 && radius > largest ? Cell.OutOfReach : share;

    /// <summary>The column of the smallest radius above 0.</summary>
    public static Headline Headline(string measure, IReadOnlyList<double> radii)
    {
        var radius = radii.Where(radius => radius > 0).DefaultIfEmpty().Min();
        return new Headline($"r={radius}", $"{measure} at r={radius}");
    }

    /// <summary>A radius in four digits, rounded down so that it can be reached.</summary>
    public static string Text(double radius)
    {
        var scale = radius > 0 ? Math.Pow(10, 3 - Math.Floor(Math.Log10(radius))) : 1;
        return $"{Math.Floor(Math.Max(0, radius) * scale) / scale:G4}";
    }

    // Each of these steps divides 0.25, so the usual radii stay in the grid.
    private static IEnumerable<decimal> Finer() =>
        Enumerable.Range(0, 12).Select(power => 1 / (decimal)Math.Pow(10, power))
            .SelectMany(unit => new[] { 0.25m * unit, 0.125m * unit, 0.05m * unit });

    private static IEnumerable<decimal> Coarser() =>
        Enumerable.Range(0, 13).Select(power => (decimal)Math.Pow(10, power)).SelectMany(unit => new[] { 0.2m * unit, 0.5m * unit, unit })
            .Skip(1).Prepend(UsualStep);
}

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>Radii that count things, such as pixels or bits. Unlike a length, such a radius is itself certified.</summary>
internal static class WholeRadius
{
    /// <summary>Not even the unchanged input is certified.</summary>
    public const int None = -1;

    private const int MostColumns = 8;

    /// <summary>
    /// The largest r up to the limit that holds, or <see cref="None"/>. It doubles first, since small r are cheap to try.
    /// </summary>
    /// <param name="holds">True up to some r, and false from there on.</param>
    public static int Largest(int limit, Func<int, bool> holds)
    {
        long low = None;
        long high = 0;
        while (high <= limit && holds((int)high))
        {
            low = high;
            high = (2 * high) + 1;
        }

        high = Math.Min(high, limit + 1L);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            if (holds((int)middle))
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return (int)low;
    }

    /// <summary>The radii of a table: 0 to 5, as papers print them, and then round steps up to the largest.</summary>
    public static IReadOnlyList<double> Grid(int largest)
    {
        var step = Enumerable.Range(0, 30).Select(i => Math.Pow(10, i / 3) * (i % 3 == 2 ? 5 : (i % 3) + 1))
            .First(size => largest <= MostColumns * size);
        var steps = Enumerable.Range(0, MostColumns + 1).Select(index => index * step);
        return [.. steps.Union([1, 2, 3, 4, 5]).Where(radius => radius <= Math.Max(1, largest)).Order()];
    }
}

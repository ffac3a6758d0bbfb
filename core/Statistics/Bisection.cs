namespace Certify.Core.Statistics;

internal static class Bisection
{
    /// <summary>Brackets the point where a condition turns from true to false. The caller takes the end with the weaker claim.</summary>
    public static (double LastTrue, double FirstFalse) Narrow(double low, double high, int halvings, Func<double, bool> condition)
    {
        for (var round = 0; round < halvings; round++)
        {
            var middle = (low + high) / 2;
            if (condition(middle))
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return (low, high);
    }
}

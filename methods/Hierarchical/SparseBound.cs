using Certify.Core.Statistics;

namespace Certify.Methods.Hierarchical;

/// <summary>
/// The Neyman–Pearson bound for sparse bit-flip noise (Bojchevski, Klicpera and Günnemann 2020) against an attacker who adds and deletes
/// so many ones. Outcomes are grouped by how many attacked bits show the attacked value; the likelihood ratio is constant in each group.
/// </summary>
internal sealed class SparseBound
{
    private readonly double[] _clean;
    private readonly double[] _attacked;

    /// <param name="pAdd">The chance that a 0 becomes 1.</param>
    /// <param name="pDelete">The chance that a 1 becomes 0.</param>
    public SparseBound(double pAdd, double pDelete, int additions, int deletions)
    {
        _clean = SumOfBinomials(additions, pAdd, deletions, pDelete);
        _attacked = SumOfBinomials(additions, 1 - pDelete, deletions, 1 - pAdd);

        // Each further bit multiplies the ratio by (1 − p₊)(1 − p₋)/(p₊p₋). The largest ratio goes first.
        if (pAdd + pDelete < 1)
        {
            Array.Reverse(_clean);
            Array.Reverse(_attacked);
        }
    }

    /// <summary>The least probability under attack of an event that has probability q without.</summary>
    public double Worst(double q)
    {
        // Filling the event's complement keeps the relative accuracy of 1 − q, which is small.
        var budget = 1 - q;
        var lost = 0.0;
        for (var group = 0; group < _clean.Length; group++)
        {
            if (_clean[group] > budget)
            {
                return Math.Max(0, 1 - lost - (_attacked[group] * budget / _clean[group]));
            }

            budget -= _clean[group];
            lost += _attacked[group];
        }

        return 0;
    }

    private static double[] SumOfBinomials(int n1, double p1, int n2, double p2)
    {
        var sum = new double[n1 + n2 + 1];
        double[] second = [.. Enumerable.Range(0, n2 + 1).Select(k => Binomial.Mass(k, n2, p2))];
        for (var i = 0; i <= n1; i++)
        {
            var first = Binomial.Mass(i, n1, p1);
            for (var j = 0; j <= n2; j++)
            {
                sum[i + j] += first * second[j];
            }
        }

        return sum;
    }
}

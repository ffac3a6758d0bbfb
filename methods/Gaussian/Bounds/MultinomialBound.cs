using Certify.Core.Statistics;

namespace Certify.Methods.Gaussian.Bounds;

/// <summary>
/// The exact-tail lower bound on a margin (after Moutaouakil, section 4). It is the largest m for which an outcome
/// ranked as high as the observed one has probability at most alpha under every trinomial law with margin at most m.
/// The search errs only towards a smaller m, so the bound is too large with probability at most alpha.
/// </summary>
internal sealed class MultinomialBound
{
    // A piece of the curve that this many halvings cannot clear counts as a law that is not excluded, which only weakens the bound.
    private const int Halvings = 10;

    // The margin is found to within this, and rounded down. It is far below the bound's own width.
    private const double Resolution = 1e-5;

    private readonly Margin _margin;
    private readonly RankedTail _tail;
    private readonly double _level;
    private readonly double _lowestPA;
    private readonly double _highestPA;

    // A hundredth of alpha confines pA to an interval, so that only the laws inside it need testing (Berger and Boos, 1994).
    private MultinomialBound(int nA, int nB, int n, double alpha, Margin margin)
    {
        var gamma = alpha / 100;
        _margin = margin;
        _tail = new RankedTail(nA, nB, n, alpha, margin);
        _level = alpha - gamma;
        _lowestPA = ClopperPearson.Lower(nA, n, gamma / 2);
        _highestPA = ClopperPearson.Upper(nA, n, gamma / 2);
    }

    /// <summary>The bound, or 0 where no positive margin can be shown.</summary>
    /// <param name="nB">The largest other count.</param>
    public static double Lower(int nA, int nB, int n, double alpha, Margin margin)
    {
        var bound = new MultinomialBound(nA, nB, n, alpha, margin);
        if (nA <= nB || !bound.Excludes(0))
        {
            return 0;
        }

        // No outcome gets more than a unanimous vote does from the one-sided bound.
        var low = 0.0;
        var high = margin.Of(TwoClassBounds.Of(n, 0, n, alpha, split: 1));
        while (high - low > Resolution)
        {
            var middle = (low + high) / 2;
            if (bound.Excludes(middle))
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return low;
    }

    // The tail rises with pA and falls with pB, so the worst law lies on the curve of margin m, which ends where pA + pB = 1.
    private bool Excludes(double m)
    {
        var end = Math.Min(_highestPA, _margin == Margin.Gaussian ? Normal.Cdf(m / 2) : (1 + m) / 2);
        return end < _lowestPA || (_tail.At(end, Rival(end, m)) <= _level && Excludes(m, _lowestPA, end, Halvings));
    }

    // On a piece of the curve, the tail is at most its value at the piece's largest pA and smallest pB.
    private bool Excludes(double m, double from, double to, int halvings)
    {
        if (_tail.At(to, Rival(from, m)) <= _level)
        {
            return true;
        }

        var middle = (from + to) / 2;
        return halvings > 0 && _tail.At(middle, Rival(middle, m)) <= _level
            && Excludes(m, middle, to, halvings - 1) && Excludes(m, from, middle, halvings - 1);
    }

    private double Rival(double pA, double m) => _margin.Unscale(_margin.Scale(pA) - m);
}

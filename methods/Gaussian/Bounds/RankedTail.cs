using Certify.Core.Statistics;

namespace Certify.Methods.Gaussian.Bounds;

/// <summary>
/// The probability that counts (a, b) from a trinomial law have a Bonferroni margin at least as large as the observed counts have.
/// The observed outcome is part of its own tail.
/// </summary>
internal sealed class RankedTail
{
    // Outcomes that tie up to rounding belong to the tail.
    private const double Tie = 1e-9;

    private readonly (int A, int B, int N) _observed;
    private readonly double _alpha;
    private readonly Margin _margin;
    private readonly double _rank;
    private readonly Dictionary<int, double> _lowerBounds = [];
    private readonly Dictionary<int, int> _thresholds = [];

    public RankedTail(int nA, int nB, int n, double alpha, Margin margin)
    {
        _observed = (nA, nB, n);
        _alpha = alpha;
        _margin = margin;
        _rank = LowerOf(nA) - UpperOf(nB) - Tie;
    }

    /// <summary>Σ over b of P(B = b)·P(A ≥ threshold(b) | B = b), plus the whole weight of the b that are left out.</summary>
    public double At(double pA, double pB)
    {
        var n = _observed.N;
        var deviations = Math.Sqrt(2 * Math.Log(1e5 / _alpha));
        var reach = (deviations * Math.Sqrt(n * pB * (1 - pB))) + (deviations * deviations / 3);
        var first = (int)Math.Max(0, (n * pB) - reach);
        var last = pB == 0 ? 0 : (int)Math.Min(n, (n * pB) + reach);
        var sum = Binomial.AtMost(first - 1, n, pB) + Binomial.AtLeast(last + 1, n, pB);
        var conditional = new MovingTail(Math.Min(1, pA / (1 - pB)));
        var weight = 0.0;
        for (var b = last; b >= first; b--)
        {
            weight = weight > 1e-250 ? weight * (b + 1) / (n - b) * (1 - pB) / pB : Binomial.Mass(b, n, pB);
            sum += weight * conditional.MoveTo(Threshold(b), n - b);
        }

        return sum;
    }

    /// <summary>The least a that ranks with the observed outcome when the rival has b votes; past n − b where none does.</summary>
    private int Threshold(int b)
    {
        if (!_thresholds.TryGetValue(b, out var high))
        {
            var needed = _rank + UpperOf(b);
            var low = -1;
            for (high = _observed.N + 1; high - low > 1;)
            {
                var middle = low + ((high - low) / 2);
                if (LowerOf(middle) >= needed)
                {
                    high = middle;
                }
                else
                {
                    low = middle;
                }
            }

            _thresholds[b] = high;
        }

        return high;
    }

    private double LowerOf(int a) =>
        _lowerBounds.TryGetValue(a, out var known)
            ? known
            : _lowerBounds[a] = _margin.Scale(ClopperPearson.Lower(a, _observed.N, _alpha / 2));

    private double UpperOf(int b) => _margin.Scale(ClopperPearson.Upper(b, _observed.N, _alpha / 2));

    /// <summary>P(Bin(trials, p) ≥ k) as k falls and the trials rise, which only ever adds positive terms.</summary>
    private struct MovingTail(double p)
    {
        private int _k;
        private int _trials;
        private double _tail;

        // P(Bin(trials, p) = k − 1).
        private double _below;

        public double MoveTo(int k, int trials)
        {
            if (_below < 1e-250 || k > _k || _k - k > 64)
            {
                _k = k;
                _trials = trials;
                _tail = Binomial.AtLeast(k, trials, p);
                _below = p < 1 ? Binomial.Mass(k - 1, trials, p) : 0;
            }

            for (; _trials < trials; _trials++)
            {
                _tail += p * _below;
                _below *= (1 - p) * (_trials + 1) / (_trials + 2 - _k);
            }

            for (; _k > k; _k--)
            {
                _tail += _below;
                _below *= (1 - p) / p * (_k - 1) / (_trials + 2 - _k);
            }

            return _tail;
        }
    }
}

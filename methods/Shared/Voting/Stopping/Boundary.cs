using System.Collections.Concurrent;
using System.Numerics.Tensors;
using Certify.Core.Statistics;

namespace Certify.Methods.Shared.Voting.Stopping;

/// <summary>
/// A sequential test that a class's probability p exceeds a threshold. It passes at the first look at which the misses (the votes for
/// other classes) are few enough. Where p is at most the threshold, it passes with probability at most alpha: that chance is largest
/// at the threshold itself, and there the boundary is built from the exact distribution of the misses (Lan and DeMets, 1983).
/// </summary>
/// <param name="Work">The most multiplications that one look's distribution may cost. Later looks fall back on the union bound.</param>
internal sealed record Boundary(double Threshold, int Cap, int Chunk, double Alpha, long Work)
{
    // Each look is 1/32 further than the last, or one chunk. Closer looks save almost nothing, and a row lists every look.
    private const int LookSpacing = 32;

    // The share of alpha that the looks before the cap may spend. The rest keeps the cap almost as strong as a fixed n.
    private const double EarlyShare = 2.0 / 3;

    // Each look leaves out three tails of at most this share of alpha, and there are fewer than 700 looks.
    private const double NegligibleShare = 1e-10;

    // The share of alpha that is never spent. It pays for those tails and for rounding errors.
    private const double Reserve = 1e-6;

    // Under the union bound every look costs alpha, so only looks this many times further than the last are used.
    private const double UnionSpacing = 1.5;

    // A silo serves sweep after sweep, so the cache is emptied when it holds this many boundaries.
    private const int MaxCached = 10_000;

    private static readonly ConcurrentDictionary<Boundary, Lazy<int[]>> _cache = new();

    /// <summary>The numbers of samples at which the test is made.</summary>
    public static IReadOnlyList<int> Looks(int cap, int chunk)
    {
        var looks = new List<int>();
        for (long chunks = 1; chunks * chunk < cap; chunks += Math.Max(1, chunks / LookSpacing))
        {
            looks.Add((int)(chunks * chunk));
        }

        return [.. looks, cap];
    }

    /// <summary>For each look, the most misses that pass; −1 where none do.</summary>
    public IReadOnlyList<int> MostMisses()
    {
        if (_cache.Count > MaxCached)
        {
            _cache.Clear();
        }

        return _cache.GetOrAdd(this, boundary => new Lazy<int[]>(boundary.Compute)).Value;
    }

    private int[] Compute()
    {
        var looks = Looks(Cap, Chunk);
        var most = new int[looks.Count];
        var negligible = NegligibleShare * Alpha;

        // The misses of the paths that have not passed, after so many samples.
        var open = new Distribution(0, [1]);
        var samples = 0;
        var spent = 0.0;
        var look = 0;
        for (; look < looks.Count; look++)
        {
            var step = Distribution.OfMisses(looks[look] - samples, Threshold, negligible);
            if ((long)open.Masses.Length * step.Masses.Length > Work)
            {
                break;
            }

            samples = looks[look];
            open = open.Plus(step);
            var allowed = Allowed(samples);
            var passing = 0;
            while (spent + open.Masses[passing] <= allowed)
            {
                spent += open.Masses[passing];
                passing++;
            }

            most[look] = open.First + passing - 1;
            open = open.Without(passing, negligible);
        }

        for (; look < looks.Count; look++)
        {
            most[look] = -1;
            if (looks[look] >= UnionSpacing * samples || looks[look] == Cap)
            {
                samples = looks[look];
                var fewestHits = Binomial.CriticalCount(samples, Threshold, Allowed(samples) - spent);
                most[look] = (int)(samples - fewestHits);
                spent += Binomial.AtLeast(fewestHits, samples, Threshold);
            }
        }

        return most;
    }

    /// <summary>How much of alpha may be spent within so many samples. Each doubling of them adds the same share.</summary>
    private double Allowed(int samples)
    {
        // Spending starts one doubling before a unanimous vote could first pass.
        var start = Math.Max(Chunk, Math.Log(Alpha) / Math.Log(Threshold)) / 2;
        var share = samples == Cap ? 1
            : samples <= start ? 0
            : EarlyShare * Math.Log(samples / start) / Math.Log(Cap / start);
        return Alpha * share * (1 - Reserve);
    }

    /// <summary>The probabilities of <paramref name="First"/> misses, of one more, and so on.</summary>
    private readonly record struct Distribution(int First, double[] Masses)
    {
        /// <summary>The binomial distribution, without tails of at most <paramref name="negligible"/> each.</summary>
        public static Distribution OfMisses(int samples, double hitChance, double negligible)
        {
            var first = samples - (int)Binomial.CriticalCount(samples, hitChance, negligible) + 1;
            var end = (int)Binomial.CriticalCount(samples, 1 - hitChance, negligible);
            return new(first, [.. Enumerable.Range(first, end - first).Select(misses => Binomial.Mass(misses, samples, 1 - hitChance))]);
        }

        /// <summary>The distribution of a sum. Nothing is fused or summed across lanes, so any processor gives the same bits.</summary>
        public Distribution Plus(Distribution other)
        {
            var sum = new double[Masses.Length + other.Masses.Length - 1];
            for (var shift = 0; shift < other.Masses.Length; shift++)
            {
                var shifted = sum.AsSpan(shift, Masses.Length);
                TensorPrimitives.MultiplyAdd(Masses, other.Masses[shift], shifted, shifted);
            }

            return new(First + other.First, sum);
        }

        /// <summary>Without so many of the first masses, and without a last tail of at most <paramref name="negligible"/>.</summary>
        public Distribution Without(int passing, double negligible)
        {
            var end = Masses.Length;
            for (var tail = Masses[end - 1]; tail <= negligible; tail += Masses[end - 1])
            {
                end--;
            }

            return new(First + passing, Masses[passing..end]);
        }
    }
}

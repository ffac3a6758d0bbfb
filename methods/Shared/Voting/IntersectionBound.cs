using Certify.Core.Statistics;

namespace Certify.Methods.Shared.Voting;

/// <summary>
/// MultiGuard's certified intersection size (Jia, Qu and Gong 2022, Theorem 1): if the bounds hold, at least that many true labels stay
/// among the k with the highest probability of being in the base model's top k′, under any change of ℓ2 length up to R.
/// </summary>
/// <param name="Lowers">Lower bounds for the true labels, descending: a₁, a₂, …</param>
/// <param name="Uppers">Upper bounds for the k likeliest other labels, or for all if there are fewer, descending: b₁, b₂, …</param>
internal sealed record IntersectionBound(double[] Lowers, double[] Uppers, int KBase, int K)
{
    // Above the rounding error of both sides, so that a tie never certifies.
    private const double Slack = 1e-12;

    /// <summary>
    /// Clopper–Pearson bounds, each at <paramref name="level"/>. The upper one is the quantile of Beta(count + 1, n − count); as
    /// Equation 10 prints it, a label that was never seen would get the bound 0.
    /// </summary>
    /// <param name="counts">For each label, the samples of n whose top k′ held it.</param>
    public static IntersectionBound Of(IReadOnlyList<int> counts, long n, IReadOnlyCollection<int> truth, int kBase, int k, double level)
    {
        var others = Enumerable.Range(0, counts.Count).Except(truth).Select(label => counts[label]).OrderDescending().Take(k);
        return new(
            [.. truth.Select(label => ClopperPearson.Lower(counts[label], n, level)).OrderDescending()],
            [.. others.Select(count => ClopperPearson.Upper(count, n, level))],
            kBase,
            k);
    }

    /// <summary>The largest certified size, or 0.</summary>
    /// <param name="shift">R/σ.</param>
    /// <param name="joint">Use the terms that bound several labels together.</param>
    public int Size(double shift, bool joint = true)
    {
        var size = Math.Min(Lowers.Length, K);
        while (size > 0 && !Holds(size, shift, joint))
        {
            size--;
        }

        return size;
    }

    private bool Holds(int e, double shift, bool joint)
    {
        // With fewer than e true labels in the top k, s others would have to be there.
        var s = K - e + 1;
        if (s > Uppers.Length)
        {
            return true;
        }

        var left = Shifted(Lowers[e - 1], -shift);
        var right = Shifted(Uppers[s - 1], shift);
        var sumA = 0.0;
        var sumB = 0.0;
        var rest = KBase - Lowers.Sum();
        for (var u = 1; joint && u <= Lowers.Length - e + 1; u++)
        {
            sumA += Lowers[e + u - 2];
            left = Math.Max(left, KBase * Shifted(sumA / KBase, -shift) / u);
        }

        for (var v = 1; joint && v <= s; v++)
        {
            sumB += Uppers[s - v];
            right = Math.Min(right, KBase * Shifted(Math.Min(sumB, rest) / KBase, shift) / v);
        }

        return left > right + Slack;
    }

    private static double Shifted(double p, double shift) => Normal.Cdf(Normal.Quantile(Math.Clamp(p, 0, 1)) + shift);
}

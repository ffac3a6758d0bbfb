using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Ablation;

/// <summary>
/// From votes to the number of pixels that may change while a label stays in the top k. It is wrong with probability alpha at most.
/// </summary>
internal sealed class AblationRadius(AblationOptions options, AblationFacts facts)
{
    private readonly int _k = options.UsedK(facts.Classes);
    private readonly int _features = AblationNoise.Features(facts.Shape, facts.Encoding);

    /// <summary>What a unanimous vote gives.</summary>
    public int Largest => Of(options.Unanimous(), 0);

    /// <summary>The one-class certificate, for early stopping. It holds once the label keeps more than 1/(k + 1) under attack.</summary>
    public RadiusMap Map => new(p => Of(p, Unbounded), radius => Needed((int)Math.Ceiling(Math.Min(radius, _features + 1))));

    private double[] Unbounded => [.. Enumerable.Repeat(1.0, _k)];

    /// <param name="label">Fixed before the votes were seen.</param>
    public int Of(VoteEvidence votes, int label)
    {
        if (options.UsedBound == AblationBound.OneClass)
        {
            return Of(options.Lower(votes, label, Map), Unbounded);
        }

        var level = options.Alpha / facts.Classes;
        var rivals = votes.Counts.Entries.Where(entry => entry.Class != label).Select(entry => entry.Votes).OrderDescending()
            .Concat(Enumerable.Repeat(0, _k)).Take(_k);
        var lower = ClopperPearson.Lower(votes.Counts[label], votes.N, level);
        return Of(lower, [.. rivals.Select(count => ClopperPearson.Upper(count, votes.N, level))]);
    }

    /// <param name="rivals">Descending.</param>
    private int Of(double lower, double[] rivals)
    {
        if (options.Sigma is null)
        {
            return TopKRadius.Of(_features, options.Keep, lower, rivals, options.Deterministic);
        }

        // The top-k certificate for Gaussian noise (Jia et al., 2020) is MultiGuard's for one label.
        var bound = new IntersectionBound([lower], rivals, KBase: 1, _k);
        return WholeRadius.Largest(_features, radius => bound.Size(Shift(radius)) == 1);
    }

    /// <summary>R/σ for so many pixels, each channel of which moves by 1 at most.</summary>
    private double Shift(int radius) => Math.Sqrt((double)facts.Shape.Channels * radius) / options.Sigma!.Value;

    private double Needed(int radius) => radius > _features ? 1
        : options.Sigma is null ? Math.Min(1, TopKRadius.Exposure(_features, options.Keep, radius) + (1.0 / (_k + 1)))
        : Normal.Cdf(Normal.Quantile(1.0 / (_k + 1)) + Shift(radius));
}

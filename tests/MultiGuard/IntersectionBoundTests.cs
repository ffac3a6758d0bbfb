using Certify.Core.Statistics;
using Certify.Methods.MultiGuard;
using Certify.Methods.Shared.Voting;

namespace Certify.Tests.MultiGuard;

public sealed class IntersectionBoundTests
{
    [Fact]
    public void Sizes_match_the_vectors() => Assert.All(Vectors.Cases("multiguard"), c =>
    {
        var options = new MultiGuardOptions
        {
            Sigma = c.Get<double>("sigma"),
            K = c.Get<int>("k"),
            KBase = c.Get<int>("kPrime"),
            Alpha = c.Get<double>("alpha"),
        };
        IEnumerable<int> Sizes(MultiGuardBound bound) =>
            c.Get<double[]>("radii")
                .Select(Of(options with { Bound = bound }, c.Get<int[]>("counts"), c.Get<int>("n"), c.Get<int[]>("truth")).At);

        Assert.Equal(c.Get<int[]>("sizes"), Sizes(MultiGuardBound.Joint));
        Assert.Equal(c.Get<int[]>("sizesWithoutJointTerms"), Sizes(MultiGuardBound.NoJoint));
    });

    // Equation 10 as printed fails with probability 0.37 and 0.0067 here.
    [Theory]
    [InlineData(0.001)]
    [InlineData(0.005)]
    public void A_rare_rival_is_bounded_at_the_stated_level(double p) => Assert.InRange(
        Enumerable.Range(0, 100).Where(votes => IntersectionBound.Of([1000 - votes, votes], 1000, [0], 1, 1, 5e-5).Uppers[0] < p)
            .Sum(votes => Binomial.Mass(votes, 1000, p)),
        0,
        5e-5);

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.2)]
    public void A_size_past_the_true_radius_is_claimed_at_most_alpha_of_the_time(double rival)
    {
        var (options, radius) = (new MultiGuardOptions { Sigma = 1, K = 1, Alpha = 0.05 }, -Normal.Quantile(rival));
        var failure = Enumerable.Range(0, 300).Where(votes => Of(options, [1000 - votes, votes], 1000, [0]).At(radius) == 1)
            .Sum(votes => Binomial.Mass(votes, 1000, rival));

        Assert.InRange(failure, 0, 0.05);
    }

    [Fact]
    public void Two_labels_that_share_the_votes_are_safe_together_where_neither_is_alone()
    {
        int Size(MultiGuardBound bound) =>
            Of(new MultiGuardOptions { Sigma = 1, K = 1, Bound = bound }, [500, 500, 0, 0], 1000, [0, 1]).At(1.5);

        Assert.Equal([1, 0, 0], Enum.GetValues<MultiGuardBound>().Select(Size));
    }

    [Fact]
    public void Items_without_labels_count_in_precision_but_not_in_recall()
    {
        var scores = new TopKScores(k: 3, [0]);

        scores.Add(labels: 2, [1]);
        scores.Add(labels: 0, [0]);
        scores.Add(labels: 1, []);

        Assert.Equal([1.0 / 3 / 3, 0.5 / 2, 0.4 / 3], Enumerable.Range(0, 3).Select(measure => scores.Means(measure)[0].Value));
    }

    private static CertifiedSizes Of(MultiGuardOptions options, int[] counts, int n, int[] truth) =>
        new(options, counts.Length, new VoteEvidence { N = n, Counts = VoteCounts.Of(counts) }, truth);
}

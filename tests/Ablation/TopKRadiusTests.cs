using System.Numerics;
using Certify.Core.Statistics;
using Certify.Engine;
using Certify.Methods.Ablation;
using Certify.Methods.Shared.Voting;

namespace Certify.Tests.Ablation;

public sealed class TopKRadiusTests
{
    private const int Pixels = 8;
    private const int Classes = 4;

    [Fact]
    public void Radii_match_the_vectors() => Assert.All(Vectors.Cases("l0-top-k"), c =>
    {
        var options = new AblationOptions { Keep = c.Get<int>("e"), K = c.Get<int>("k"), Alpha = c.Get<double>("alpha") };
        int Radius(bool deterministic) =>
            Of(options with { Deterministic = deterministic }, c.Get<int>("d"), c.Get<int[]>("counts"), c.Get<int>("label"));

        Assert.Equal((c.Get<int>("radius"), c.Get<int>("radiusUnrounded")), (Radius(true), Radius(false)));
    });

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void No_change_within_the_radius_unseats_the_label_of_any_tiny_classifier(int keep)
    {
        var (random, certified, tight) = (new Random(keep), 0, 0);
        int[] subsets = [.. Enumerable.Range(0, 1 << Pixels).Where(set => BitOperations.PopCount((uint)set) == keep)];
        for (var trial = 0; trial < 200; trial++)
        {
            // The input is all zeros. The classifier mostly says 0 for what it keeps of that, and anything else once it sees a 1.
            var (answers, k) = (new Dictionary<(int, int), int>(), 1 + (trial % 3));
            int Answer(int kept, int seen) => answers.TryGetValue((kept, seen), out var known) ? known
                : answers[(kept, seen)] = seen == 0 && random.NextDouble() < 0.9 ? 0 : random.Next(1, k + 1);
            double[] Shares(int image) =>
                [.. Enumerable.Range(0, Classes)
                    .Select(c => subsets.Count(kept => Answer(kept, image & kept) == c) / (double)subsets.Length)];

            var clean = Shares(0);
            var radius = TopKRadius.Of(Pixels, keep, clean[0] - 1e-9, clean.Skip(1).OrderDescending().Take(k).Select(p => p + 1e-9), true);
            var fewest = Enumerable.Range(0, 1 << Pixels)
                .Where(image => Shares(image) is var shares && shares.Skip(1).Count(share => share >= shares[0]) >= k)
                .Min(image => (int?)BitOperations.PopCount((uint)image)) ?? Pixels + 1;
            Assert.True(radius < fewest, $"Radius {radius}, but {fewest} pixels suffice.");
            (certified, tight) = (certified + (radius > 0 ? 1 : 0), tight + (radius == fewest - 1 ? 1 : 0));
        }

        Assert.InRange(certified, 150, 200);
        Assert.InRange(tight, 60, 200);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_radius_just_out_of_reach_is_claimed_at_most_alpha_of_the_time(bool oneClass)
    {
        // With 1 of 10 pixels kept, 2 changed pixels move a fifth of the votes, which ties 0.7 with 0.3.
        var options = new AblationOptions { Keep = 1, K = 1, Alpha = 0.05, Bound = oneClass ? AblationBound.OneClass : null };
        var failure =
            Enumerable.Range(0, 501).Where(hits => Of(options, 10, [hits, 500 - hits], 0) >= 2).Sum(hits => Binomial.Mass(hits, 500, 0.7));

        Assert.InRange(failure, 0.01, 0.05);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_gaussian_radius_becomes_the_most_pixels_whose_channels_fit_inside_it(int channels)
    {
        var options = new AblationOptions { Sigma = 1, K = 1, N = 100_000, Bound = AblationBound.OneClass };

        // A unanimous vote gives the ℓ2 radius 3.811, whose square is 14.5.
        Assert.Equal(14 / channels, new AblationRadius(options, new(new Shape(channels, 8, 8), 10, default)).Largest);
    }

    private static int Of(AblationOptions options, int pixels, int[] counts, int label) =>
        new AblationRadius(options, new(new Shape(1, 1, pixels), counts.Length, default))
            .Of(new VoteEvidence { N = counts.Sum(), Counts = VoteCounts.Of(counts) }, label);
}

using Certify.Core.Statistics;
using Certify.Methods.Hierarchical;
using Certify.Methods.Shared.Voting;
using MathNet.Numerics.Distributions;
using Normal = Certify.Core.Statistics.Normal;

namespace Certify.Tests.Hierarchical;

public sealed class HierarchicalBoundTests
{
    [Fact]
    public void Bounds_match_the_vectors() => Assert.All(Vectors.Cases("hierarchical"), c =>
    {
        var (votes, top, alpha) = (VoteCounts.Of(c.Get<int[]>("counts")), c.Get<int>("candidate"), c.Get<double>("alpha"));
        var covered = EntityChances.Covered(c.Get<int>("r"), c.Get<double>("pSelect"), null);
        var lowerLevel = c.Get<string>("kind") switch
        {
            "gaussian" => HierarchicalBound.Gaussian(c.Get<double>("sigma"), c.Get<double>("epsilon")),
            "sparse" => new SparseBound(c.Get<double>("pAdd"), c.Get<double>("pDelete"), c.Get<int>("rAdd"), c.Get<int>("rDelete")).Worst,
            _ => HierarchicalBound.Ablation,
        };
        void Close(string field, double? actual) => Vectors.Close(c.Get<double?>(field), actual, 1e-9, 1e-8);

        var multiClass = HierarchicalBound.MultiClass(votes[top], votes.LargestRivalOf(top), votes.Total, alpha);
        Close("multiClass.worstUpper", 1 - HierarchicalBound.Worst(1 - multiClass.PB, covered, lowerLevel));
        foreach (var (name, bound) in new[]
        {
            ("binary", HierarchicalBound.Binary(ClopperPearson.Lower(votes[top], votes.Total, alpha))), ("multiClass", multiClass),
        })
        {
            Close($"{name}.worstLower", HierarchicalBound.Worst(bound.PA, covered, lowerLevel));
            Assert.Equal(c.Get<bool>($"{name}.certified"), bound.Holds(covered, lowerLevel));
            if (c.Get<string>("kind") == "gaussian")
            {
                Close($"{name}.maxEpsilon", bound.LargestEpsilon(covered, c.Get<double>("sigma")));
            }
        }
    });

    [Fact]
    public void Close_rivals_stay_within_alpha_where_a_runner_up_from_the_selection_sample_does_not()
    {
        const int Runs = 4000;
        var (random, truth) = (new Random(1), (Normal.Quantile(0.6) - Normal.Quantile(0.21)) / 2);
        int[] Draw(int n) => Multinomial.Sample(random, [0.6, 0.21, 0.19], n);
        int Fails(int[] votes, int rival) =>
            HierarchicalBound.MultiClass(votes[0], rival, 10_000, 0.01).Holds(1, HierarchicalBound.Gaussian(1, truth)) ? 1 : 0;

        var (sound, printed) = (0, 0);
        for (var run = 0; run < Runs; run++)
        {
            var (selection, votes) = (Draw(1000), Draw(10_000));
            sound += Fails(votes, VoteCounts.Of(votes).LargestRivalOf(0));
            printed += Fails(votes, votes[selection[1] >= selection[2] ? 1 : 2]);
        }

        Assert.InRange(sound, 0, 0.01 * Runs);
        Assert.InRange(printed, 0.06 * Runs, 0.11 * Runs);
    }

    [Theory]
    [InlineData(0.1, 0.6)]
    [InlineData(0.7, 0.8)]
    [InlineData(0, 0.5)]
    public void No_classifier_of_two_nodes_loses_more_than_the_sparse_bound_allows(double pAdd, double pDelete)
    {
        // Each node has one bit, and the attacker turns 01 into 10. An outcome is each node's bit and whether it was selected.
        double Node(int bit, int outcome) => outcome < 2 ? (outcome == bit ? 0.2 : 0)
            : 0.8 * (bit == 1 ? pDelete : pAdd) is var flipped && outcome - 2 != bit ? flipped : 0.8 - (0.8 * (bit == 1 ? pDelete : pAdd));
        double[] Masses(int first) =>
            [.. Enumerable.Range(0, 16).Select(outcome => Node(first, outcome / 4) * Node(1 - first, outcome % 4))];

        var (clean, attacked, sparse) = (Masses(0), Masses(1), new SparseBound(pAdd, pDelete, 1, 1));
        var slacks = new List<double>();
        for (var set = 0; set < 1 << 16; set++)
        {
            double Mass(double[] masses) => masses.Where((_, outcome) => ((set >> outcome) & 1) == 1).Sum();
            var bound = HierarchicalBound.Worst(Math.Min(1, Mass(clean)), 0.8 * 0.8, sparse.Worst);
            slacks.AddRange(bound > 1e-6 ? [Mass(attacked) - bound] : []);
        }

        Assert.InRange(slacks.Min(), -1e-12, 1e-12);
    }

    [Fact]
    public void The_attacker_takes_the_entities_least_likely_to_be_selected()
    {
        Assert.Equal(0.7 * 0.8, EntityChances.Covered(2, 1, [0.7, 0.8, 0.9]), 12);
        Assert.Equal(0.7 * 0.8 * 0.8, EntityChances.Covered(3, 1, [0.7, 0.8]), 12);
    }

    [Fact]
    public void A_front_holds_the_places_that_none_beats() =>
        Assert.Equal(
            [(0.6, 0.5), (0.8, 0.4), (0.9, 0.1)], ParetoFronts.Front([(0.8, 0.4), (0.7, 0.4), (0.9, 0.1), (0.6, 0.5), (0.8, 0.2)]));
}

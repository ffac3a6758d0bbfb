using Certify.Core.Results;
using static Certify.Tests.Conformal.LinearSets;

namespace Certify.Tests.Conformal;

public sealed class AdversarialConformalTests
{
    // An attack of strength ε brings every input closer to the boundary by ε in ℓ2, and by 2ε in ℓ∞. Distances are uniform over 0.7.
    [Theory]
    [InlineData("norm: linf", 2, 5)]
    [InlineData("norm: l2, attack: pgd, steps: 3", 1, 13)]
    [InlineData("norm: linf, test_attack: pgd, steps: 3", 2, 15)]
    public async Task Coverage_moves_with_the_gap_between_the_strengths_as_a_linear_model_says(string options, double reach, int passes)
    {
        var distances = Spread(400);
        using var sets = new LinearSets(5, distances);
        var (run, summary) =
            await sets.RunAsync($"method: {{name: adversarial-conformal, epsilon: 0.03, test_epsilon: [0.1, 0.035], {options}}}");
        var (point, strengths) = (summary.Points[0], new[] { 0, 0.03, 0.035, 0.1 });

        Assert.All(run.Rows(0), row => Assert.All(strengths.Index(), strength => Assert.Equal(
            1 / (1 + Math.Exp(5 * (distances[row.Subject.Idx] - (reach * strength.Item)))),
            row.Fields.Get<double[][]>("scores")[strength.Index][row.Subject.Class],
            1e-5)));
        Assert.Equal(8, point.Metrics["grid"].AsArray().Count);
        Assert.All(point.Metrics["grid"].AsArray(), cell =>
            Assert.Equal(0.9 - (reach * (Number(cell, "test_epsilon") - Number(cell, "epsilon")) / 0.7), Number(cell, "coverage"), 0.015));
        Assert.Equal("""{"epsilon":0.03,"from":0.03,"to":0.035}""", point.Metrics["within_tolerance"][1].ToJsonString());
        Assert.StartsWith("Empirical, not certified", point.Claim);
        Assert.Equal((400L * passes, 0L), (point.ForwardPasses, summary.DiscardedPasses));
        Assert.Empty(Verification.Differences(run));
    }
}

using System.Text.Json;
using Certify.Methods.Conformal;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Tests.Conformal;

public sealed class ConformalVectorTests
{
    [Fact]
    public void Ranks_and_thresholds_match() => Assert.All(Vectors.Cases("conformal", "threshold"), vector =>
    {
        var (scores, rule) = (Sorted(vector, "scores"), new SetRule(new() { Epsilon = 0, Alpha = vector.Get<double>("alpha") }));
        Assert.Equal(vector.Get<int>("rank"), ConformalQuantile.Rank(scores.Length, rule.Level));
        Close(vector, "threshold", rule.Threshold(scores));
    });

    [Theory]
    [InlineData("hps")]
    [InlineData("aps")]
    public void Scores_and_their_sets_match(string score) => Assert.All(Vectors.Cases("conformal", "scores"), vector =>
    {
        var probabilities = vector.Get<double[]>("probabilities");
        var scores = new LabelScores(probabilities.Length).Of(Enum.Parse<Score>(score, true), probabilities, vector.Get<double>("u"));
        Close(vector, score, scores);
        SameSet(vector, $"{score}Set", scores, vector.Get<double?>("threshold") ?? double.PositiveInfinity);
    });

    [Theory]
    [InlineData("smoothed", "quantile", "smoothedSet")]
    [InlineData("rscp", "threshold", "set")]
    public void Smoothed_sets_match(string variant, string field, string set) => Assert.All(Vectors.Cases("conformal", "rscp"), vector =>
    {
        var rule = new SetRule(Options(vector) with { Variant = Enum.Parse<Variant>(variant, true) });
        var threshold = rule.Threshold(Sorted(vector, "calibrationMeans"));
        Close(vector, field, threshold);
        SameSet(vector, set, rule.Values(new ScoreEvidence(256, vector.Get<double[]>("testMeans"), null)), threshold);
    });

    [Fact]
    public void Sets_with_Monte_Carlo_bounds_match() => Assert.All(Vectors.Cases("conformal", "rscpPlus"), vector =>
    {
        var options = Options(vector) with { Variant = Variant.RscpPlus, N = vector.Get<int>("draws"), Beta = vector.Get<double>("beta") };
        var (rule, calibration) = (new SetRule(options), Sorted(vector, "calibrationMeans"));
        var test = new ScoreEvidence(options.N, vector.Get<double[]>("testMeans"), vector.Get<double[]>("testVariances"));
        var threshold = rule.Threshold(calibration);
        Assert.Equal(vector.Get<int>("rank"), ConformalQuantile.Rank(calibration.Length, rule.Level));
        Close(vector, "quantile", ConformalQuantile.Of(calibration, rule.Level));
        Close(vector, "hoeffding", rule.Hoeffding);
        Close(vector, "bernstein", [.. test.Variances.Select(rule.Width)]);
        Close(vector, "threshold", threshold);
        SameSet(vector, "set", rule.Values(test), threshold);
        SameSet(vector, "hoeffdingSet", new SetRule(options with { Bound = MeanBound.Hoeffding }).Values(test), threshold);
    });

    private static ConformalOptions Options(JsonElement vector) =>
        new() { Alpha = vector.Get<double>("alpha"), Epsilon = vector.Get<double>("delta"), Sigma = vector.Get<double>("sigma") };

    private static double[] Sorted(JsonElement vector, string name) => [.. vector.Get<double[]>(name).Order()];

    private static void SameSet(JsonElement vector, string name, double[] values, double threshold)
    {
        Assert.Equal(vector.Get<int[]>(name), LabelScores.Set(values, threshold));
        Assert.Equal(vector.Get<int[]>(name).Length, ConformalQuantile.CountUpTo([.. values.Order()], threshold));
    }

    private static void Close(JsonElement vector, string name, double actual) =>
        Vectors.Close(vector.Get<double?>(name), double.IsInfinity(actual) ? null : actual, 1e-12, 1e-10);

    private static void Close(JsonElement vector, string name, double[] actual) =>
        Assert.Equal(vector.Get<double[]>(name), actual, (expected, got) => Math.Abs(expected - got) <= 1e-12 + (1e-10 * expected));
}

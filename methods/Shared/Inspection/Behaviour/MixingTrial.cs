namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>Looks for an answer that depends on the rest of its batch.</summary>
internal static class MixingTrial
{
    // As shares of the largest score. They leave room for 16-bit rounding, and for the other kernels that another size may get.
    private const double RoundingBetweenRows = 0.01;
    private const double RoundingBetweenSizes = 0.05;

    /// <summary>
    /// Whether a deterministic model's answer depends on its row or on the size of its batch. No other input reaches it then, but the
    /// rows are different classifiers.
    /// </summary>
    public static bool DependsOnPlace(ModelProbe probe)
    {
        var pair = probe.Answers(probe.Own, probe.Own);
        var alone = probe.Answers(probe.Own)[0];
        var largest = alone.Concat(probe.Answers(probe.Other)[0]).Where(float.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
        bool Differ(float[] first, float[] second, double rounding) =>
            first.Zip(second).Any(scores => Math.Abs(scores.First - scores.Second) > rounding * largest);

        return Differ(pair[0], pair[1], RoundingBetweenRows) || Differ(pair[0], alone, RoundingBetweenSizes);
    }

    public static bool Mixes(ModelProbe probe, AnswerComparison comparison, bool random)
    {
        float[][][] Repeat(params float[][] batch) =>
            [.. Enumerable.Range(0, random ? AnswerComparison.RandomRuns : 1).Select(_ => probe.Answers(batch))];
        bool Differ(float[][][] first, float[][][] second, int row) =>
            comparison.Differ([.. first.Select(run => run[row])], [.. second.Select(run => run[row])]);

        // A stranger far outside the pixel range moves any statistic of the batch a long way. NaN shows even through heavy dropout.
        var own = probe.Own;
        float[] far = [.. own.Select((value, index) => 8 + (16 * (index % 3)) - (8 * value))];
        float[][] strangers = random ? [far, [.. own.Select(_ => float.NaN)]] : [far];
        var alike = Repeat(own, own);
        return strangers.Any(other => Differ(alike, Repeat(own, other), row: 0) || Differ(alike, Repeat(other, own), row: 1));
    }
}

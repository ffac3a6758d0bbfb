namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>Looks for an answer that depends on the rest of its batch.</summary>
internal static class MixingTrial
{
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

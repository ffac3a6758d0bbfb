using System.Diagnostics;

namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>How a random model's draws fall on the samples of a batch.</summary>
internal enum Sharing
{
    /// <summary>No call's answers differed from another's, so there was nothing to judge by.</summary>
    Unseen,

    /// <summary>As far as a trial can tell.</summary>
    PerSample,

    /// <summary>The graph lets no random number reach two samples.</summary>
    ProvedPerSample,

    /// <summary>The samples of a call share a draw, whatever else each draws for itself.</summary>
    PerCall,
}

/// <summary>
/// Runs batches of one repeated input. With a fresh draw for each sample, whether a score passes a level is a coin that is tossed
/// independently for every row of every call. A shared draw makes the heads cluster in calls.
/// </summary>
internal static class SharingTrial
{
    private const int FewestCalls = 12;
    private const int MostCalls = 400;
    private const int MostScores = 32;

    // The ratio below passes e^t with probability at most e^−t for independent coins (Wasserman, Ramdas and Balakrishnan, 2020).
    // Over the scores and levels, a false alarm comes less than once in a million trials.
    private const double LogRatioNeeded = 19;

    // The share of calls that a rare shared branch is expected to move.
    private const double RareCalls = 0.02;

    private static readonly TimeSpan s_budget = TimeSpan.FromSeconds(3);
    private static readonly double[] Levels = [0.1, 0.5, 0.9];

    // How many tosses the usual rate is worth within a call: from almost none, where a call is all heads or all tails, to many.
    private static readonly double[] Weights = [0.05, 1, 8, 32, 128, 512];

    public static Sharing Of(ModelProbe probe, int rows, CancellationToken cancellation)
    {
        var (clock, batch) = (Stopwatch.StartNew(), Enumerable.Repeat(probe.Own, rows).ToList());
        var calls = new List<float[][]>();
        while (calls.Count < FewestCalls || (calls.Count < MostCalls && clock.Elapsed < s_budget))
        {
            cancellation.ThrowIfCancellationRequested();
            calls.Add([.. probe.Answers(batch).Select(Thin)]);
        }

        return Judge(calls);
    }

    /// <param name="calls">The scores of each row of each call.</param>
    public static Sharing Judge(IReadOnlyList<float[][]> calls)
    {
        var rows = calls[0].Length;
        for (var score = 0; score < calls[0][0].Length; score++)
        {
            // The levels come from the first call alone, so that they are fixed for the others.
            float[] pilot = [.. calls[0].Select(row => row[score]).Order()];
            foreach (var level in Levels.Select(share => pilot[(int)(share * rows)]).Distinct())
            {
                int[] Heads(Func<float, bool> isHead) => [.. calls.Skip(1).Select(call => call.Count(row => isHead(row[score])))];
                if (LogRatio(Heads(value => value > level), rows) > LogRatioNeeded
                    || LogRatio(Heads(value => value < level), rows) > LogRatioNeeded)
                {
                    return Sharing.PerCall;
                }
            }
        }

        // A few rows cannot cluster enough for the ratio. Rows that never differ, in calls that do, share all their draws.
        var rowsDiffer = calls.Any(call => call.Any(row => !row.SequenceEqual(call[0])));
        var callsDiffer = calls.Any(call => call.Zip(calls[0]).Any(pair => !pair.First.SequenceEqual(pair.Second)));
        return !callsDiffer ? Sharing.Unseen : rowsDiffer ? Sharing.PerSample : Sharing.PerCall;
    }

    private static float[] Thin(float[] scores)
    {
        var count = Math.Min(scores.Length, MostScores);
        return [.. Enumerable.Range(0, count).Select(index => scores[index * scores.Length / count])];
    }

    /// <summary>The likelihood of tosses that cluster in calls, over that of the best-fitting independent coin.</summary>
    private static double LogRatio(int[] heads, int rows)
    {
        static double Term(double count, double total) => count == 0 ? 0 : count * Math.Log(count / total);

        var (allHeads, tosses) = (heads.Sum(), heads.Length * rows);
        if (allHeads == 0 || allHeads == tosses)
        {
            return 0;
        }

        var clustered = new double[Weights.Length];
        var earlierHeads = 0;
        foreach (var (call, count) in heads.Index())
        {
            var rate = (earlierHeads + 0.5) / ((call * rows) + 1);
            var rare = Math.Log(RareCalls) + LogUrn(count, rows, rate: 0.5, weight: 1);
            foreach (var (index, weight) in Weights.Index())
            {
                var usual = Math.Log(1 - RareCalls) + LogUrn(count, rows, rate, weight);
                clustered[index] += Math.Max(usual, rare);
            }

            earlierHeads += count;
        }

        return clustered.Max() - Math.Log(Weights.Length) - Term(allHeads, tosses) - Term(tosses - allHeads, tosses);
    }

    // The chance of one sequence of tosses from Pólya's urn, where each head makes the next likelier.
    private static double LogUrn(int heads, int rows, double rate, double weight) =>
        LogRising(weight * rate, heads) + LogRising(weight * (1 - rate), rows - heads) - LogRising(weight, rows);

    private static double LogRising(double start, int factors) =>
        MathNet.Numerics.SpecialFunctions.GammaLn(start + factors) - MathNet.Numerics.SpecialFunctions.GammaLn(start);
}

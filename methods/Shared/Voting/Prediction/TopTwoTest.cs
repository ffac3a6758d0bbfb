using Certify.Core.Statistics;

namespace Certify.Methods.Shared.Voting.Prediction;

/// <summary>
/// PREDICT (Cohen, Rosenfeld and Kolter, 2019, proposition 1): a two-sided binomial test of the two largest counts.
/// With probability at least 1 − alpha it abstains or gives the smoothed classifier's class.
/// </summary>
internal static class TopTwoTest
{
    /// <summary>The class, or −1 on abstention, and the test's p-value.</summary>
    public static (int Predict, double PValue) Decide(VoteCounts counts, double alpha)
    {
        var nA = counts[counts.Top];
        var nB = counts.LargestRivalOf(counts.Top);
        var pValue = Math.Min(1, 2 * Binomial.AtLeast(nA, (long)nA + nB, 0.5));
        return (pValue <= alpha ? counts.Top : -1, pValue);
    }
}

using Certify.Core.Contract;
using Certify.Methods.Conformal.Scoring;

namespace Certify.Methods.Conformal.Attack;

/// <param name="Distance">From the original to the input that the attack found, as measured.</param>
/// <param name="Sums">At that input, one for each request; none before the attack.</param>
internal sealed record AttackedSums(double Distance, ScoreSums[] Sums);

internal sealed record AttackedScores(double Distance, int N, double[] Scores, double[]? Variances) : ScoreEvidence(N, Scores, Variances);

/// <summary>An item has one unit: the search, and the scores of what it found.</summary>
internal sealed class ConformalAttackTallier(IReadOnlyList<ConformalOptions> points, long searchPasses)
    : Tallier<AttackedSums, int, AttackedSums, AttackedScores>
{
    private readonly List<ScoreRequest> _requests = ScoreRequest.Distinct(points);

    public override IEnumerable<int> Plan(AttackedSums tally) => tally.Sums.Length == 0 ? [0] : [];

    public override AttackedSums Merge(AttackedSums tally, int unit, AttackedSums partial) => partial;

    public override long Passes(AttackedSums tally, int point) => searchPasses + points[point].Draws;

    public override AttackedScores Evidence(AttackedSums tally, int point, int row, IArtifacts artifacts)
    {
        var (n, scores, variances) = tally.Sums[_requests.IndexOf(ScoreRequest.Of(points[point]))].Evidence();
        return new AttackedScores(tally.Distance, n, scores, points[point].Smooths ? variances : null);
    }
}

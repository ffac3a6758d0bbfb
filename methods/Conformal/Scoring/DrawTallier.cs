using Certify.Core.Contract;

namespace Certify.Methods.Conformal.Scoring;

/// <summary>The draws from <paramref name="Start"/> up to <paramref name="End"/>.</summary>
/// <param name="From">For each request, the first of them that it lacks.</param>
internal sealed record DrawUnit(int Start, int End, int[] From);

/// <summary>Sums one input's scores over noise. Every request sees a prefix of the same draws.</summary>
internal sealed class DrawTallier(IReadOnlyList<ConformalOptions> points, int unitSize)
    : Tallier<ScoreSums[], DrawUnit, ScoreSums[], ScoreEvidence>
{
    private readonly List<ScoreRequest> _requests = ScoreRequest.Distinct(points);

    public override IEnumerable<DrawUnit> Plan(ScoreSums[] tally)
    {
        var open = tally.Zip(_requests, (sums, request) => (Done: sums.N, request.N)).Where(run => run.Done < run.N).ToList();
        for (var start = 0; open.Exists(run => start < run.N);)
        {
            start = open.Where(run => start < run.N).Min(run => Math.Max(start, run.Done));
            var end = Math.Min(((start / unitSize) + 1) * unitSize, open.Max(run => run.N));
            yield return new DrawUnit(start, end, [.. tally.Select(sums => Math.Max(start, sums.N))]);
            start = end;
        }
    }

    public override ScoreSums[] Merge(ScoreSums[] tally, DrawUnit unit, ScoreSums[] partial) =>
        [.. tally.Zip(partial, (sums, more) => sums.Absorb(more))];

    public override long Passes(ScoreSums[] tally, int point) => points[point].Draws;

    public override ScoreEvidence Evidence(ScoreSums[] tally, int point, int row, IArtifacts artifacts) =>
        tally[_requests.IndexOf(ScoreRequest.Of(points[point]))].Evidence();

    public override ScoreSums[] Extend(ScoreSums[] empty, IReadOnlyList<ScoreEvidence> earlier) =>
        [.. _requests.Select(request => ScoreSums.Of(earlier.Where((_, point) => ScoreRequest.Of(points[point]) == request).First()))];
}

using System.Numerics.Tensors;
using Certify.Core.Contract;
using Certify.Methods.Gaussian.Scores;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Gaussian;

/// <summary>The scores of one point so far.</summary>
/// <param name="Selection">Each class's summed score over the selection samples.</param>
/// <param name="State">See <see cref="ScoreRule"/>.</param>
/// <param name="From">The estimation samples that an earlier run put into the state.</param>
internal sealed record ScoreTally(double[] Selection, double[] State, int From = 0)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public int Candidate => Array.IndexOf(Selection, Selection.Max());
}

/// <param name="Scores">By position, for the points that average scores.</param>
internal sealed record GaussianTally(VoteTally Votes, Dictionary<int, ScoreTally> Scores);

/// <summary>
/// Asks for a point's scores: on selection samples their sums, and on estimation samples from <paramref name="From"/> its state.
/// </summary>
/// <param name="Carry">The state to go on from; null to start empty.</param>
internal sealed record ScoreRequest(int Point, int Candidate = -1, int From = 0, double[]? Carry = null);

internal sealed record GaussianUnit(VoteUnit Votes, IReadOnlyList<ScoreRequest> Scores);

/// <param name="Scores">One answer for each request.</param>
internal sealed record GaussianPartial(VoteCounts[] Votes, IReadOnlyList<double[]> Scores);

/// <summary>Votes for every point, and on the same samples the softmax scores of the points that average them.</summary>
internal sealed class GaussianTallier(VoteTallier votes, IReadOnlyList<GaussianOptions> points, int classes)
    : Tallier<GaussianTally, GaussianUnit, GaussianPartial, GaussianEvidence>
{
    private readonly IReadOnlyDictionary<int, ScoreRule> _rules = ScoreRules(points, classes);

    public static IReadOnlyDictionary<int, ScoreRule> ScoreRules(IReadOnlyList<GaussianOptions> points, int classes) =>
        points.Index().Where(point => point.Item.AveragesScores)
            .ToDictionary(point => point.Index, point => new ScoreRule(point.Item, classes));

    public override IEnumerable<GaussianUnit> Plan(GaussianTally tally)
    {
        var blocked = false;
        foreach (var unit in votes.Plan(tally.Votes))
        {
            int[] open = [.. _rules.Keys.Where(point => unit.Start < _rules[point].N)];
            if (unit.Phase == VotePhase.Selection)
            {
                // The series depend on the candidate, so estimation waits for the selection.
                blocked = _rules.Count > 0;
                yield return new GaussianUnit(unit, [.. _rules.Keys.Select(point => new ScoreRequest(point))]);
            }
            else if (blocked)
            {
                yield break;
            }
            else
            {
                blocked = open.Any(point => _rules[point].IsSequential);
                yield return new GaussianUnit(unit, [.. open.Select(point => Request(point, tally.Scores[point]))]);
            }
        }
    }

    public override GaussianTally Merge(GaussianTally tally, GaussianUnit unit, GaussianPartial partial)
    {
        foreach (var (request, answer) in unit.Scores.Zip(partial.Scores))
        {
            var rule = _rules[request.Point];
            tally.Scores.TryAdd(request.Point, new ScoreTally(new double[classes], rule.NewState()));
            var (selection, state, _) = tally.Scores[request.Point];
            if (unit.Votes.Phase == VotePhase.Selection)
            {
                TensorPrimitives.Add(selection, answer, selection);
            }
            else if (rule.IsSequential)
            {
                answer.CopyTo(state, 0);
            }
            else
            {
                TensorPrimitives.Add(state, answer, state);
            }
        }

        return tally with { Votes = votes.Merge(tally.Votes, unit.Votes, partial.Votes) };
    }

    public override long Passes(GaussianTally tally, int point) => votes.Passes(tally.Votes, point);

    public override GaussianEvidence Evidence(GaussianTally tally, int point, int row, IArtifacts artifacts) =>
        new(votes.Evidence(tally.Votes, point, row, artifacts))
        {
            Scores = tally.Scores.TryGetValue(point, out var scores) ? _rules[point].Evidence(scores.State, scores.Candidate) : null,
        };

    public override GaussianTally Extend(GaussianTally empty, IReadOnlyList<GaussianEvidence> earlier)
    {
        var scores = new Dictionary<int, ScoreTally>();
        foreach (var (point, rule) in _rules)
        {
            var best = earlier.Where(row => row.N <= rule.N && rule.Resume(row.Scores) is not null).MaxBy(row => row.N);
            if (best?.Scores is not { } sums)
            {
                return empty;
            }

            var selection = new double[classes];
            selection[sums.Candidate] = 1;
            scores[point] = new ScoreTally(selection, rule.Resume(sums)!, best.N);
        }

        // Votes go on from no later than the scores do, since both come from the same passes.
        var reusable = scores.Where(pair => pair.Value.From < _rules[pair.Key].N).Min(pair => (int?)pair.Value.From) ?? int.MaxValue;
        return new GaussianTally(votes.Extend(empty.Votes, [.. earlier.Where(row => row.N <= reusable)]), scores);
    }

    private ScoreRequest Request(int point, ScoreTally scores) =>
        new(point, scores.Candidate, scores.From, _rules[point].IsSequential ? scores.State : null);
}

using Certify.Core.Contract;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Hierarchical.Graphs;

/// <summary>One pass votes for every test node. The votes are counted as one item's, in which row × classes + class is a class.</summary>
internal sealed class GraphTallier(VoteTallier votes, int classes) : Tallier<VoteTally, VoteUnit, VoteCounts[], VoteEvidence>
{
    private const int NodesInUnit = 1 << 18;

    public static int UnitSize(int nodes) => Math.Clamp(NodesInUnit / nodes, 1, 500);

    public override IEnumerable<VoteUnit> Plan(VoteTally tally) => votes.Plan(tally);

    public override VoteTally Merge(VoteTally tally, VoteUnit unit, VoteCounts[] partial) => votes.Merge(tally, unit, partial);

    public override long Passes(VoteTally tally, int point) => votes.Passes(tally, point);

    public override VoteEvidence Evidence(VoteTally tally, int point, int row, IArtifacts artifacts)
    {
        var all = votes.Evidence(tally, point, 0, artifacts);
        VoteCounts OfRow(VoteCounts counts) => VoteCounts.Of([.. Enumerable.Range(row * classes, classes).Select(index => counts[index])]);

        return all with
        {
            Counts = OfRow(all.Counts),
            SelectionCounts = all.SelectionCounts is { } selection ? OfRow(selection) : null,
        };
    }
}

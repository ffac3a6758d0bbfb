using Certify.Core.Contract;

namespace Certify.Methods.Shared.Voting.Tables;

/// <summary>Starts each item with its row of a table, which leaves <see cref="VoteTallier"/> nothing to plan.</summary>
/// <param name="wrap">Makes the method's own tally, where that holds more than votes.</param>
internal sealed class VoteTableEvaluator<TTally>(VoteTable table, Func<VoteTally, TTally> wrap) : Evaluator<TTally, VoteUnit, VoteCounts[]>
{
    public override IReadOnlyList<Subject> Identify(int item) => [table.Rows[item].Subject];

    public override TTally Start(int item) => wrap(new VoteTally { Imported = table.Rows[item].Votes });

    public override VoteCounts[] Evaluate(int item, VoteUnit unit) =>
        throw new InvalidOperationException("A table of votes has no model to run.");

    public override void Dispose()
    {
    }
}

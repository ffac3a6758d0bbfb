using Certify.Core.Contract;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Voting;

/// <summary>Counts a classifier's votes under a method's noise, for <see cref="VoteTallier"/>.</summary>
internal sealed class VoteEvaluator<TOptions>(
    Sampling<Settings<TOptions>, ClassifierFacts> sampling, ModelNeeds needs, IWorkspace workspace)
    : ClassifierEvaluator<VoteTally, VoteUnit, VoteCounts[]>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace)
{
    public override VoteTally Start(int item) => new() { Label = Data.Label(item) };

    public override VoteCounts[] Evaluate(int item, VoteUnit unit) =>
        new Voter(Model, needs, Batch, Seed).Count(Data.Identify(item).Idx, Read(item), unit, Workspace.Cancellation);
}

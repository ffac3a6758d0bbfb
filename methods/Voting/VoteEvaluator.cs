using Certify.Core.Contract;
using Certify.Methods.Classifiers;

namespace Certify.Methods.Voting;

/// <summary>Counts a classifier's votes under a method's noise, for <see cref="VoteTallier"/>.</summary>
/// <param name="top">How many of its highest classes a sample votes for.</param>
internal sealed class VoteEvaluator<TOptions>(
    Sampling<Settings<TOptions>, ClassifierFacts> sampling, ModelNeeds needs, IWorkspace workspace, int top = 1)
    : ClassifierEvaluator<VoteTally, VoteUnit, VoteCounts[]>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace)
{
    public override VoteTally Start(int item) => new() { Label = Data.Label(item) };

    public override VoteCounts[] Evaluate(int item, VoteUnit unit) =>
        new Voter(Model, needs, Batch, Seed, top).Count(Data.Identify(item).Idx, Read(item), unit, Workspace.Cancellation);
}

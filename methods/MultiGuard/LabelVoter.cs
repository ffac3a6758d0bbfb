using Certify.Core.Contract;
using Certify.Engine.Data;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.MultiGuard;

/// <summary>Each noisy copy of an input votes for the model's <c>k_base</c> highest labels.</summary>
internal sealed class LabelVoter(
    Settings<MultiGuardOptions> point, Func<int?, IDataSet<int[]>> open, ClassifierFacts facts, int batch, IWorkspace workspace)
    : ModelEvaluator<int[], VoteTally, VoteUnit, VoteCounts[]>(point, open, facts, batch, workspace, gradients: false)
{
    private readonly MultiGuardOptions _options = point.Method;

    public override VoteTally Start(int item) => new();

    public override VoteCounts[] Evaluate(int item, VoteUnit unit) =>
        new Voter(Model, ModelNeeds.Gaussian(_options.Sigma), Batch, Seed, _options.KBase)
            .Count(Data.Identify(item).Idx, Read(item), unit, Workspace.Cancellation);
}

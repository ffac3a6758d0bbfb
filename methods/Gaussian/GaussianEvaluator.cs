using System.Numerics.Tensors;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Methods.Gaussian.Scores;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Gaussian;

/// <summary>Counts votes under Gaussian noise, and from the same passes answers a unit's requests for scores.</summary>
internal sealed class GaussianEvaluator(Sampling<Settings<GaussianOptions>, ClassifierFacts> sampling, IWorkspace workspace)
    : ClassifierEvaluator<GaussianTally, GaussianUnit, GaussianPartial>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace)
{
    private readonly ModelNeeds _needs = ModelNeeds.Gaussian(sampling.Shared.Method.Sigma);
    private readonly float[] _logits = new float[sampling.Facts.Classes];
    private readonly double[] _scores = new double[sampling.Facts.Classes];

    private readonly IReadOnlyDictionary<int, ScoreRule> _rules =
        GaussianTallier.ScoreRules([.. sampling.Points.Select(point => point.Method)], sampling.Facts.Classes);

    public override GaussianTally Start(int item) => new(new VoteTally { Label = Data.Label(item) }, []);

    public override GaussianPartial Evaluate(int item, GaussianUnit unit)
    {
        var selecting = unit.Votes.Phase == VotePhase.Selection;
        double[][] answers =
            [.. unit.Scores.Select(request => selecting ? new double[Facts.Classes] : request.Carry ?? _rules[request.Point].NewState())];
        var votes = new Voter(Model, _needs, Batch, Seed)
            .Count(Data.Identify(item).Idx, Read(item), unit.Votes, Workspace.Cancellation, answers.Length > 0 ? Observe : null);
        return new GaussianPartial(votes, answers);

        void Observe(int sample, ReadOnlySpan<float> output)
        {
            Facts.Scores.ToLogits(output, _logits);
            for (var index = 0; index < answers.Length; index++)
            {
                var request = unit.Scores[index];
                var rule = _rules[unit.Scores[index].Point];
                if (selecting)
                {
                    rule.Softmax(_logits, _scores);
                    TensorPrimitives.Add(answers[index], _scores, answers[index]);
                }
                else if (sample >= request.From && sample < rule.N)
                {
                    rule.Softmax(_logits, _scores);
                    rule.Add(answers[index], _scores, request.Candidate);
                }
            }
        }
    }
}

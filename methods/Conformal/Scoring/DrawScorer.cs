using System.Numerics.Tensors;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Conformal.Scoring;

/// <summary>Scores noisy copies of an input. One forward pass a draw answers all the points.</summary>
internal sealed class DrawScorer(IModel model, ClassifierFacts facts, int batch, IReadOnlyList<ConformalOptions> points)
{
    private readonly LabelScores _scores = new(facts.Classes);
    private readonly ModelNeeds _needs = ModelNeeds.Gaussian(points[0].Noise);

    public List<ScoreRequest> Requests { get; } = ScoreRequest.Distinct(points);

    public ScoreSums[] Empty() => [.. Requests.Select(_ => ScoreSums.None(facts.Classes))];

    /// <summary>The sums of each request over its part of a unit.</summary>
    public ScoreSums[] Sum(Sample input, NoiseKey key, double uniform, DrawUnit unit, CancellationToken cancellation)
    {
        var (sums, counts) = (Empty(), new int[Requests.Count]);
        var draws = new VoteUnit((VotePhase)key.Phase, unit.Start, [unit.End]);
        new Voter(model, _needs, batch, key.Seed).Count(key.Idx, input, draws, cancellation, (draw, output) =>
        {
            var probabilities = LabelScores.Probabilities(facts.Scores, output);
            for (var index = 0; index < sums.Length; index++)
            {
                if (draw >= unit.From[index] && draw < Requests[index].N)
                {
                    var scores = _scores.Of(Requests[index].Score, probabilities, uniform);
                    TensorPrimitives.Add(sums[index].Sums, scores, sums[index].Sums);
                    TensorPrimitives.MultiplyAdd(scores, scores, sums[index].Squares, sums[index].Squares);
                    counts[index]++;
                }
            }
        });
        return [.. sums.Zip(counts, (sum, n) => sum with { N = n })];
    }
}

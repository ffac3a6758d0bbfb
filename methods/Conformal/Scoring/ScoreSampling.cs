using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Conformal.Scoring;

/// <summary>How points that share their noise get their scores: an item is one input with noise, and a block of inputs without.</summary>
internal sealed class ScoreSampling(IReadOnlyList<ConformalOptions> points, ClassifierFacts facts, InspectionResult inspection)
{
    private const int BatchesInBlock = 4;

    public static (InspectionResult Inspection, ClassifierFacts Facts) Inspect<TOptions>(
        Settings<TOptions> shared, IReadOnlyList<ConformalOptions> points, bool labels, IWorkspace workspace, Findings findings)
    {
        var needs = (points[0].Smooths ? ModelNeeds.Gaussian(points[0].Noise) : new ModelNeeds()) with { Labels = labels };
        var (inspection, facts) = ClassifierInspection.Of(shared, needs, workspace, findings).Result(points.Max(point => point.Draws));
        return (points[0].Smooths ? inspection : inspection with { Items = ((inspection.Rows - 1) / Block(inspection.Batch)) + 1 }, facts);
    }

    /// <param name="keyOf">The randomness of an input, given its index in the data set.</param>
    /// <param name="uniform">For smoothed scores, a number to use in place of the key's uniform one.</param>
    public IEvaluator Evaluator<TOptions>(
        Settings<TOptions> shared, Func<int, Sample, NoiseKey> keyOf, IWorkspace workspace, double? uniform = null) =>
        points[0].Smooths
            ? new Noisy<TOptions>(shared, points, facts, inspection.Batch, keyOf, uniform, workspace)
            : new Plain<TOptions>(shared, facts, inspection.Batch, keyOf, workspace);

    public ITallier Tallier() => points[0].Smooths
        ? new DrawTallier(points, VoteTallier.UnitSize(facts.Shape.Length, inspection))
        : new BlockTallier<Reading, ScoreEvidence>(units: 1, passes: _ => 1, (readings, point) =>
            new(1, new LabelScores(facts.Classes).Of(points[point].Score, readings[0].Probabilities, readings[0].Uniform), null));

    private static int Block(int batch) => BatchesInBlock * batch;

    private sealed record Reading(double[] Probabilities, double Uniform);

    private sealed class Plain<TOptions>(
        Settings<TOptions> shared, ClassifierFacts facts, int batch, Func<int, Sample, NoiseKey> keyOf, IWorkspace workspace)
        : BlockEvaluator<Reading>(shared, shared.Data, facts, batch, Block(batch), workspace)
    {
        protected override Reading[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
        {
            var output = Answer(inputs);
            return [.. inputs.Select((entry, row) => new Reading(
                LabelScores.Probabilities(Facts.Scores, output[row]),
                LabelScores.Uniform(keyOf(Data.Identify(entry.Position).Idx, entry.Input))))];
        }
    }

    private sealed class Noisy<TOptions>(
        Settings<TOptions> shared, IReadOnlyList<ConformalOptions> points, ClassifierFacts facts, int batch,
        Func<int, Sample, NoiseKey> keyOf, double? uniform, IWorkspace workspace)
        : ClassifierEvaluator<ScoreSums[], DrawUnit, ScoreSums[]>(shared, shared.Data, facts, batch, workspace)
    {
        private DrawScorer Scorer => field ??= new DrawScorer(Model, Facts, Batch, points);

        public override ScoreSums[] Start(int item) => Scorer.Empty();

        public override ScoreSums[] Evaluate(int item, DrawUnit unit)
        {
            var input = Read(item);
            var key = keyOf(Data.Identify(item).Idx, input);
            return Scorer.Sum(input, key, uniform ?? LabelScores.Uniform(key), unit, Workspace.Cancellation);
        }
    }
}

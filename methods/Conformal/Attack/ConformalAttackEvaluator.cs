using Certify.Core.Contract;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal.Attack;

/// <summary>Searches one input's ball, and has the run's own model score what was found, on noise that nothing else has used.</summary>
internal sealed class ConformalAttackEvaluator(
    AttackSettings<ConformalOptions, ConformalAttackOptions> point, IReadOnlyList<ConformalOptions> points, ConformalAttackFacts facts,
    int batch, IWorkspace workspace)
    : ClassifierEvaluator<AttackedSums, int, AttackedSums>(point, point.Data, facts, batch, workspace)
{
    // The noise with which the gradient-free search feels the slope of a plain score.
    private const double ProbeSigma = 0.02;

    private readonly AttackedResults<ItemScore> _results = point.Results<ItemScore>(workspace);
    private readonly IDifferentiableModel? _gradients = point.OpenGuide(facts.Shape, workspace);
    private readonly (double Sigma, double Radius, int Steps, int Draws) _search =
        (point.Method.Noise, facts.Radius, point.Attack.Steps, facts.Draws);

    public override IReadOnlyList<Subject> Identify(int item) => base.Identify(_results.Position(item));

    public override AttackedSums Start(int item) => new(0, []);

    public override AttackedSums Evaluate(int item, int unit)
    {
        var (position, cancellation) = (_results.Position(item), Workspace.Cancellation);
        var (input, idx, label) = (Read(position), Data.Identify(position).Idx, Data.Label(position));
        var ((sigma, radius, steps, draws), key) = (_search, AttackNoise.Search(Seed, idx, 0));
        var found = _gradients is null
            ? new SlopeSearch(Model, Facts.Scores, Batch, sigma > 0 ? sigma : ProbeSigma, draws / 2)
                .Ascend(input, label, radius, steps, key, cancellation)
            : new SmoothedPgd(_gradients, Workspace.Device, sigma, draws)
                .Ascend(input, radius, steps, key, logits => LabelOdds.AgainstMean(logits, label), cancellation);

        var scorer = new DrawScorer(Model, Facts, Batch, points);
        var all = new DrawUnit(0, points.Max(options => options.Draws), new int[scorer.Requests.Count]);
        var uniform = LabelScores.Uniform(SetNoise.Item(Seed, idx));
        var moved = input with { Values = found };
        var sums = scorer.Sum(moved, AttackNoise.Confirmation(Seed, idx, 0), uniform, all, cancellation);
        return new AttackedSums(moved.DistanceTo(input), sums);
    }

    public override void Dispose()
    {
        _gradients?.Dispose();
        base.Dispose();
    }
}

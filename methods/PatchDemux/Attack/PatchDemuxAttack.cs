using Certify.Core.Contract;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Attack;
using static TorchSharp.torch;
using Facts = Certify.Methods.Shared.Patches.Attack.PatchAttackFacts<Certify.Methods.Shared.Inspection.ClassifierFacts>;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.PatchDemux.PatchDemuxOptions, Certify.Methods.Shared.Patches.Attack.PatchAttackOptions>;

namespace Certify.Methods.PatchDemux.Attack;

/// <summary>
/// Attempts take turns to hide the image's classes and to add others, each under the masks where most are unsafe at the threshold
/// nearest ½. What they find is judged at every threshold.
/// </summary>
internal sealed class PatchDemuxAttack(PatchDemuxMethod defence) : PatchAttack<PatchDemuxOptions, ClassifierFacts, DemuxClaim>(defence)
{
    protected override int StepPasses => MaskedViews.Draws;

    public override IEvaluator Prepare(Sampling<Point, Facts> sampling, IWorkspace workspace) =>
        new Attacker(sampling.Shared, sampling.Facts.Run, sampling.Inspection.Batch, workspace);

    // Every attempt counts towards the empirical errors, so none ends the attack.
    public override ITallier CreateTallier(Sampling<Point, Facts> sampling) =>
        new AttemptTallier<DemuxClaim, DemuxAttempt>(_ => sampling.Shared.Attack.Positions, _ => false);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, Facts> sampling) =>
        new DemuxAttackCertifier(point.Method, sampling.Facts.Search);

    private sealed class Attacker(Point point, ClassifierFacts facts, int batch, IWorkspace workspace)
        : PatchAttackEvaluator<PatchDemuxOptions, int[], DemuxClaim, DemuxAttempt>(
            point, LabelledData.ClassSets(point.Data, workspace), facts, batch, workspace)
    {
        private const double Edge = 1e-6;

        private readonly PatchDemuxOptions _method = point.Method;
        private readonly MaskSet _masks = point.Method.For(facts.Shape);
        private readonly double _threshold = point.Method.Thresholds[point.Method.UsualThreshold];
        private (int Position, IReadOnlyList<ClassScores> Classes) _clean = (-1, []);

        protected override bool IsPossible(DemuxClaim claim) => claim.Covers(_method.Thresholds.Count);

        protected override DemuxAttempt Attempt(int position, DemuxClaim claim, int attempt, Random random)
        {
            var (input, labels) = (Read(position), Data.Label(position));
            _clean = _clean.Position == position ? _clean : (position, Score(input.Values));
            var hides = labels.Length == Facts.Classes || (labels.Length > 0 && attempt % 2 == 0);
            bool[] present = [.. Enumerable.Range(0, Facts.Classes).Select(labels.Contains)];
            var kind = Enumerable.Range(0, Facts.Classes).Where(c => present[c] == hides).ToList();
            List<int> Unsafe(int mask) => kind.FindAll(c => !_clean.Classes[c].IsSafe(mask, hides, _threshold));

            var mask = Enumerable.Range(0, _masks.Pairs.Masks).OrderByDescending(m => Unsafe(m).Count)
                .ElementAt(attempt / 2 % _masks.Pairs.Masks);
            var (patches, targets) = (_masks.Under(mask, random), Unsafe(mask) is [_, ..] open ? open : kind);
            var (found, passes) = Search(
                input, patches, (image, model, draw) => Flipped(model(_masks.Draw(image, draw)), targets, hides), random);

            var bounds = new DemuxBounds(Score(found), present);
            var errors = _method.Thresholds.Select(threshold => bounds.At(threshold)[(int)Regime.Defended]).ToList();
            passes += (attempt == 0 ? 2 : 1) * (_masks.Pairs.Views + 1L);
            return new DemuxAttempt(patches, Counts.Of(errors, labels.Length), passes);
        }

        // Classes that have already crossed the threshold count ever less.
        private Tensor Flipped(Tensor outputs, List<int> targets, bool hides)
        {
            var chosen = outputs.index_select(1, tensor([.. targets.Select(c => (long)c)], device: outputs.device));
            var threshold = Math.Clamp(_threshold, Edge, 1 - Edge);
            var above = (_method.TakesLogits(Facts.Scores) ? chosen : chosen.logit(Edge)) - Math.Log(threshold / (1 - threshold));
            return nn.functional.logsigmoid(hides ? -above : above);
        }

        // The batches are the run's, so a view that hides the patch gives the run's scores to the last bit.
        private IReadOnlyList<ClassScores> Score(float[] image)
        {
            var views = Enumerable.Range(MaskSet.Unmasked, _masks.Pairs.Views + 1);
            return ScoreRanges.Of(_masks, Model, image, views, Facts.Classes, Batch, Workspace.Cancellation)
                .Probabilities(_method.TakesLogits(Facts.Scores));
        }
    }
}

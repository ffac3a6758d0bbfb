using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Attack;
using static TorchSharp.torch;
using Facts = Certify.Methods.Shared.Patches.Attack.PatchAttackFacts<Certify.Methods.Shared.Inspection.ClassifierFacts>;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.Shared.Patches.MaskingOptions, Certify.Methods.Shared.Patches.Attack.PatchAttackOptions>;

namespace Certify.Methods.PatchCleanser;

/// <summary>
/// Double masking can only fail where the patch lies under a mask whose row is not unanimous, so the weakest rows come first.
/// </summary>
internal sealed class PatchCleanserAttack(PatchCleanserMethod defence)
    : PatchAttack<MaskingOptions, ClassifierFacts, PatchCertificate>(defence)
{
    protected override int StepPasses => MaskedViews.Draws;

    public override IEvaluator Prepare(Sampling<Point, Facts> sampling, IWorkspace workspace) =>
        new Attacker(sampling.Shared, sampling.Facts.Run, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, Facts> sampling) => LabelAttempt.Tallier(sampling.Shared.Attack);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, Facts> sampling) =>
        new LabelAttackCertifier(sampling.Facts.Run.Shape, sampling.Inspection.ClassNames, sampling.Facts.Search);

    private sealed class Attacker(Point point, ClassifierFacts facts, int batch, IWorkspace workspace)
        : PatchAttackEvaluator<MaskingOptions, int, PatchCertificate, LabelAttempt>(
            point, LabelledData.Classes(point.Data, workspace), facts, batch, workspace)
    {
        private readonly MaskSet _masks = point.Method.For(facts.Shape);
        private (int Position, int[] Masks) _weakest = (-1, []);

        protected override bool IsPossible(PatchCertificate claim) => claim.Predict >= 0 && claim.Predict < Facts.Classes;

        protected override LabelAttempt Attempt(int position, PatchCertificate claim, int attempt, Random random)
        {
            var input = Read(position);
            _weakest = _weakest.Position == position ? _weakest : (position, WeakestFirst(input.Values, claim.Predict));
            var patches = _masks.Under(_weakest.Masks[attempt % _masks.Pairs.Masks], random);
            var (found, passes) = Search(
                input, patches, (image, model, draw) => Lost(model(_masks.Draw(image, draw)), claim.Predict), random);

            int[] Labels(IEnumerable<int> views, int? expected)
            {
                var labels = Classify(found, new ViewUnit([.. views.Distinct()], expected)).Labels;
                passes += labels.Length;
                return labels;
            }

            var all = Enumerable.Range(0, _masks.Pairs.Masks).ToList();
            var oneMask = Labels(all, expected: null);
            var (predict, _) = DoubleMasking.Predict(
                oneMask,
                mask => Labels(all.Select(other => _masks.Pairs.View(mask, other)), oneMask[mask]).All(label => label == oneMask[mask]));
            return new LabelAttempt(patches, predict, predict != claim.Predict, passes + (attempt == 0 ? _masks.Pairs.Views : 0));
        }

        // Views that are already wrong count ever less.
        private Tensor Lost(Tensor outputs, int predict)
        {
            var logits = Facts.Scores == ScoreKind.Logits ? outputs : outputs.clamp_min(Scores.SmallestProbability).log();
            var rival = logits.masked_fill(arange(Facts.Classes, device: logits.device).eq(predict), double.NegativeInfinity).amax([1]);
            return nn.functional.logsigmoid(rival - logits.select(1, predict));
        }

        private int[] WeakestFirst(float[] image, int predict)
        {
            var (labels, margins) = Classify(image, new ViewUnit([.. Enumerable.Range(0, _masks.Pairs.Views)]));
            var rows = Enumerable.Repeat((Right: 0, Lead: float.MaxValue), _masks.Pairs.Masks).ToArray();
            foreach (var view in Enumerable.Range(0, labels.Length).Where(view => labels[view] == predict))
            {
                foreach (var mask in _masks.Pairs.RowsOf(view))
                {
                    rows[mask] = (rows[mask].Right + 1, Math.Min(rows[mask].Lead, margins[view]));
                }
            }

            return [.. Enumerable.Range(0, rows.Length).OrderBy(mask => rows[mask])];
        }

        private ViewLabels Classify(float[] image, ViewUnit unit) =>
            PatchCleanserEvaluator.Classify(_masks, Model, image, unit, Batch, Workspace.Cancellation);
    }
}

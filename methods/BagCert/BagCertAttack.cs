using Certify.Core.Contract;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Attack;
using TorchSharp;
using Facts = Certify.Methods.Shared.Patches.Attack.PatchAttackFacts<Certify.Methods.BagCert.BagCertFacts>;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.BagCert.BagCertOptions, Certify.Methods.Shared.Patches.Attack.PatchAttackOptions>;

namespace Certify.Methods.BagCert;

/// <summary>
/// The attack of Metzen and Yatsura (2021, Appendix A.2): PGD at the position, and towards the class, that Condition 3.2 finds worst.
/// Later attempts keep the class and take random positions, since that choice trusts the declared field.
/// </summary>
internal sealed class BagCertAttack(BagCertMethod defence) : PatchAttack<BagCertOptions, BagCertFacts, PatchCertificate>(defence)
{
    protected override int StepPasses => 1;

    public override IEvaluator Prepare(Sampling<Point, Facts> sampling, IWorkspace workspace) =>
        new Attacker(sampling.Shared, sampling.Facts.Run, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, Facts> sampling) => LabelAttempt.Tallier(sampling.Shared.Attack);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, Facts> sampling) =>
        new LabelAttackCertifier(sampling.Facts.Run.Shape, sampling.Inspection.ClassNames, sampling.Facts.Search);

    private sealed class Attacker(Point point, BagCertFacts facts, int batch, IWorkspace workspace)
        : PatchAttackEvaluator<BagCertOptions, int, PatchCertificate, LabelAttempt>(
            point, LabelledData.Classes(point.Data, workspace), facts, batch, workspace)
    {
        private readonly ScoreMap _scores = new(facts.Classes, facts.Cells);
        private readonly PatchReach _reach = facts.Reach();
        private readonly Extent _patch = point.Method.Patch.In(Extent.Of(facts.Shape));
        private readonly CellScore _kind = point.Method.Scores;

        protected override bool IsPossible(PatchCertificate claim) => claim.Predict >= 0 && claim.Predict < Facts.Classes;

        protected override LabelAttempt Attempt(int position, PatchCertificate claim, int attempt, Random random)
        {
            var (input, conditions) = (Read(position), new BagCertConditions(_scores, _reach));
            Score(input.Values);
            conditions.Defend(claim.Predict);
            var worst = conditions.Worst(_patch);
            var patch = attempt == 0
                ? new Region(worst.Top, worst.Left, _patch.Height, _patch.Width)
                : new Region(0, 0, input.Shape.Height, input.Shape.Width).Place(_patch, random);

            var (found, passes) = Search(input, [patch], (image, model, _) => Lead(model(image), worst.Rival, claim.Predict), random);
            Score(found);
            return new LabelAttempt([patch], _scores.Prediction, _scores.Prediction != claim.Predict, passes + 2);
        }

        private torch.Tensor Lead(torch.Tensor logits, int rival, int own)
        {
            var means = BagCertRecipe.MeanScores(logits, _kind);
            return means.select(1, rival) - means.select(1, own);
        }

        private void Score(float[] image)
        {
            image.CopyTo(Model.Input(1, Facts.Shape));
            _scores.Fill(Model.Run()[0], _kind);
        }
    }
}

using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Attack;
using static TorchSharp.torch;
using Facts = Certify.Methods.Shared.Patches.Attack.PatchAttackFacts<Certify.Methods.Derandomized.BandFacts>;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.Derandomized.DerandomizedOptions, Certify.Methods.Shared.Patches.Attack.PatchAttackOptions>;

namespace Certify.Methods.Derandomized;

/// <summary>
/// Optimises a patch so that the bands which it touches vote for the rival that the certificate finds worst. The first position is the
/// certificate's worst, and later ones are random. All bands vote again on what is found, so a leak past a band would show.
/// </summary>
internal sealed class DerandomizedAttack(DerandomizedMethod defence)
    : PatchAttack<DerandomizedOptions, BandFacts, PatchCertificate>(defence)
{
    // Where a patch touches more bands than this, each step takes a random few.
    private const int MostBandsInStep = 16;

    protected override int StepPasses => MostBandsInStep;

    public override IEvaluator Prepare(Sampling<Point, Facts> sampling, IWorkspace workspace) =>
        new Attacker(sampling.Shared, sampling.Facts.Run, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, Facts> sampling) => LabelAttempt.Tallier(sampling.Shared.Attack);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, Facts> sampling) =>
        new LabelAttackCertifier(sampling.Facts.Run.Shape, sampling.Inspection.ClassNames, sampling.Facts.Search);

    private sealed class Attacker(Point point, BandFacts facts, int batch, IWorkspace workspace)
        : PatchAttackEvaluator<DerandomizedOptions, int, PatchCertificate, LabelAttempt>(
            point, LabelledData.Classes(point.Data, workspace), facts, batch, workspace)
    {
        private readonly BandVoter _voter = new(point.Method, facts, batch, workspace.Cancellation);
        private readonly Extent _patch = point.Method.Patch.In(Extent.Of(facts.Shape));
        private (int Position, WorstPatch Patch)? _worst;

        private BandGrid Grid => _voter.Grid;

        protected override bool IsPossible(PatchCertificate claim) => claim.Predict >= 0 && claim.Predict < Facts.Classes;

        protected override LabelAttempt Attempt(int position, PatchCertificate claim, int attempt, Random random)
        {
            var input = Read(position);
            var worst = _worst?.Position == position ? _worst.Value.Patch : Vote(input).Worst(_patch);
            _worst = (position, worst);
            var patch = attempt == 0 ? worst.Patch : new Region(0, 0, Grid.Image.Height, Grid.Image.Width).Place(_patch, random);
            var touched = Grid.Touched(patch);

            var (found, passes) = Search(
                input, [patch], (image, model, draw) => Won(Answers(image, touched, model, draw), worst.Rival), random);
            var predict = Vote(input with { Values = found }).Prediction;
            return new LabelAttempt([patch], predict, predict != claim.Predict, passes + ((attempt == 0 ? 2 : 1) * Grid.Count));
        }

        private BandVotes Vote(Engine.Sample image) => new(Grid, _voter.Vote(Model, [image], firstBand: 0, Grid.Count)[0], Facts.Classes);

        // In the run's batches, since a model may take no larger ones.
        private Tensor Answers(Tensor image, int[] touched, Func<Tensor, Tensor> model, Random random)
        {
            var bands = touched.Length <= MostBandsInStep ? touched : random.GetItems(touched, MostBandsInStep);
            var kept = new bool[bands.Length * Facts.Shape.Pixels];
            foreach (var (row, band) in bands.Index())
            {
                Array.ForEach(Grid.Pixels(band), pixel => kept[(row * Facts.Shape.Pixels) + pixel] = true);
            }

            var hidden = tensor(kept, [bands.Length, 1, Grid.Image.Height, Grid.Image.Width], device: image.device).logical_not();
            return cat([.. _voter.Hidden.Apply(image, hidden).split(Batch).Select(model)]);
        }

        // Bands that are already won count ever less. A guide gives logits whatever the model returns.
        private Tensor Won(Tensor outputs, int rival)
        {
            var areLogits = Guide is not null || Facts.Scores != ScoreKind.Probabilities;
            var logits = areLogits ? outputs : outputs.clamp_min(Scores.SmallestProbability).log();
            var others = logits.masked_fill(arange(Facts.Classes, device: logits.device).eq(rival), double.NegativeInfinity).amax([1]);
            return nn.functional.logsigmoid(logits.select(1, rival) - others);
        }
    }
}

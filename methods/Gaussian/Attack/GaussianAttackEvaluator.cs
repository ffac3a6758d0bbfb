using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Gaussian.Attack;

/// <summary>One attempt: a search, and then a vote of the certified model at what it found, on noise that nothing else has used.</summary>
internal sealed class GaussianAttackEvaluator(
    AttackSettings<GaussianOptions, GaussianAttackOptions> point, GradientFacts facts, int batch, IWorkspace workspace)
    : AttemptEvaluator<int, RadiusCertificate, RadiusAttempt>(
        point, point.Results<RadiusCertificate>(workspace), point.OpenGuide(facts.Shape, workspace),
        LabelledData.Classes(point.Data, workspace), facts, batch, workspace)
{
    private readonly GaussianOptions _method = point.Method;
    private readonly GaussianAttackOptions _attack = point.Attack;
    private readonly int _steps = point.Attack.StepsFor(facts);
    private readonly int _draws = point.Attack.DrawsFor(facts);

    protected override string? Objection(RadiusCertificate claim) => RadiusAttempt.Objection(claim, Facts.Classes);

    protected override RadiusAttempt Attempt(AttemptOn<RadiusCertificate> on)
    {
        var (claim, input, multiple) = (on.Claim, Read(on.Position), _attack.Reaches[on.Number]);
        var (radius, key) = (multiple * claim.Radius, on.Search);
        var found = radius == 0 ? input : input with
        {
            Values = Guide is null
                ? new SlopeSearch(Model, Facts.Scores, Batch, _method.Sigma, _draws / 2)
                    .Ascend(input, claim.Predict, radius, _steps, key, Workspace.Cancellation)
                : new SmoothedPgd(Guide, Workspace.Device, _method.Sigma, _draws)
                    .Ascend(input, radius, _steps, key, logits => SmoothedPgd.LostShare(logits, claim.Predict), Workspace.Cancellation),
        };
        var votes = new FlipTest(Facts.Classes, _attack.N).Run(claim.Predict, (first, end) => Vote(found, on.Confirmation, first, end));
        return new RadiusAttempt(multiple, found.DistanceTo(input), votes, ((long)_steps * _draws) + votes.N);
    }

    private VoteCounts Vote(Sample input, NoiseKey key, int first, int end)
    {
        var voter = new Voter(Model, ModelNeeds.Gaussian(_method.Sigma), Batch, Seed);
        if (!_method.AveragesScores)
        {
            return voter.Count(key, input, first, end, Workspace.Cancellation);
        }

        // These bounds certify the mean softmax. A class drawn from each sample's softmax has just that mean as its probability.
        var (drawn, logits) = (new int[Facts.Classes], new float[Facts.Classes]);
        voter.Count(key, input, first, end, Workspace.Cancellation, (sample, scores) =>
        {
            var random = new RandomStream(key, sample);
            Facts.Scores.ToLogits(scores, logits);
            drawn[Enumerable.Range(0, logits.Length)
                .MaxBy(index => (logits[index] / _method.Temperature) - Math.Log(-Math.Log(random.NextDouble())))]++;
        });
        return VoteCounts.Of(drawn);
    }
}

using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.Crown.CrownOptions, Certify.Methods.Crown.Attack.CrownAttackOptions>;

namespace Certify.Methods.Crown.Attack;

internal sealed record CrownAttackOptions : AttackOptions
{
    [Option("The searches on each input, until one succeeds. Each after the first aims at one rival, the strongest first.",
        Min = 1, Max = 10_000)]
    public int Restarts { get; init; } = 4;

    [Option("The steps of each search.", Min = 1, Max = 100_000)]
    public int Steps { get; init; } = 50;
}

/// <param name="Predict">The model's class at the point where the search ended.</param>
/// <param name="Changed">That class is not the run's.</param>
internal sealed record BallAttempt(int Predict, bool Changed, long Passes) : IAttempt;

/// <summary>Attacks the certified inputs, and the other correct ones for the empirical accuracy.</summary>
internal sealed class CrownAttack(CrownMethod defence) : Method<Point, GradientFacts>
{
    public override MethodDescription Description { get; } =
        new("crown/attack", "classification", "PGD within the certified ball", "Madry, Makelov, Schmidt, Tsipras and Vladu, 2018");

    public override (InspectionResult Inspection, GradientFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (point, attack) = (points[0], points[0].Attack);

        // The run has already given its warnings about the model.
        var (run, facts) = defence.Inspect([point.Run], workspace, new Findings());
        var inspection = point.Results<CrownCertificate>(workspace).Inspect(run with { Notes = [] }, attack.Restarts * (attack.Steps + 2L));
        return (inspection, GradientFacts.Of(facts, point, attack, workspace, findings));
    }

    public override IEvaluator Prepare(Sampling<Point, GradientFacts> sampling, IWorkspace workspace) =>
        new Attacker(sampling.Shared, sampling.Facts, workspace);

    public override ITallier CreateTallier(Sampling<Point, GradientFacts> sampling) => new AttemptTallier<CrownCertificate, BallAttempt>(
        claim => claim.Certified || claim.Correct == 1 ? sampling.Shared.Attack.Restarts : 0, attempt => attempt.Changed);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, GradientFacts> sampling) =>
        new CrownAttackCertifier(sampling.Facts.Gradients ? "PGD" : "A gradient-free search (the model gives no gradients)");

    private sealed class Attacker(Point point, ClassifierFacts facts, IWorkspace workspace)
        : AttemptEvaluator<int, CrownCertificate, BallAttempt>(
            point,
            point.Results<CrownCertificate>(workspace),
            point.OpenGuide(facts.Shape, workspace),
            LabelledData.Classes(point.Data, workspace),
            facts,
            batch: 1,
            workspace)
    {
        protected override string? Objection(CrownCertificate claim) =>
            claim.Predict >= 0 && claim.Predict < Facts.Classes ? null : "The row predicts a class that the model does not have.";

        protected override BallAttempt Attempt(AttemptOn<CrownCertificate> on)
        {
            var input = Read(on.Position);
            var attack = new BallAttack(Model, Guide, point.Method, Facts, Workspace);
            var found = attack.Search(input, on.Claim.Predict, Rivals(input, on.Claim.Predict), on.Number, point.Attack.Steps, on.Search);
            return new BallAttempt(found, found != on.Claim.Predict, attack.Passes + 1);
        }

        private int[] Rivals(Sample input, int predict)
        {
            input.Values.CopyTo(Model.Input(1, input.Shape));
            var scores = Model.Run()[0].ToArray();
            return [.. Enumerable.Range(0, scores.Length).Where(rival => rival != predict).OrderByDescending(rival => scores[rival])];
        }
    }
}

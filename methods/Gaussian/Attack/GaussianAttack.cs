using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting.Radii;
using Point =
    Certify.Methods.Shared.Attacks.AttackSettings<Certify.Methods.Gaussian.GaussianOptions,
        Certify.Methods.Gaussian.Attack.GaussianAttackOptions>;

namespace Certify.Methods.Gaussian.Attack;

internal sealed record GaussianAttackOptions : RadiusAttackOptions
{
    [Option("The steps of each search: by default 20 with gradients, and 10 without.", Min = 1, Max = 10_000)]
    public int? Steps { get; init; }

    [Option("Noisy copies in a step: by default 16 with gradients, and one for each input value, from 64 to 2048, without.", Min = 2,
        Max = 65_536)]
    public int? Draws { get; init; }

    public int StepsFor(GradientFacts facts) => Steps ?? (facts.Gradients ? 20 : 10);

    /// <summary>Without gradients the copies come in mirrored pairs.</summary>
    public int DrawsFor(GradientFacts facts) => facts.Gradients ? Draws ?? 16 : (Draws ?? Math.Clamp(facts.Shape.Length, 64, 2048)) & ~1;
}

/// <summary>Searches each certified ℓ2 ball, and larger ones, for an input that the smoothed classifier gives another class.</summary>
internal sealed class GaussianAttack : Method<Point, GradientFacts>
{
    public override MethodDescription Description { get; } =
        new("gaussian/attack", "classification", "PGD in ℓ2 on the smoothed classifier", "Salman et al., 2019");

    public override void Check(Point settings, Findings findings)
    {
        RadiusMultiples.Check(settings.Attack.Multiples, findings);
        if (settings.Model is null)
        {
            findings.Error("model", $"The point {settings.Target.Point} certifies a table of votes, so there is no model to attack.");
        }
    }

    public override (InspectionResult Inspection, GradientFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (point, attack) = (points[0], points[0].Attack);

        // The run has already given its warnings about the model.
        var run = ClassifierInspection.Of(point.Run, new ModelNeeds(), workspace, new Findings());
        var facts = GradientFacts.Of(run.Facts, point, attack, workspace, findings);
        var passes = attack.Reaches.Count * (((long)attack.StepsFor(facts) * attack.DrawsFor(facts)) + attack.N);
        return (point.Results<RadiusCertificate>(workspace).Inspect(run.Base, passes), facts);
    }

    public override IEvaluator Prepare(Sampling<Point, GradientFacts> sampling, IWorkspace workspace) =>
        new GaussianAttackEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, GradientFacts> sampling) =>
        sampling.Shared.Attack.Tallier(sampling.Facts.Classes);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, GradientFacts> sampling) => new RadiusAttackCertifier(
        point.Attack,
        sampling.Facts.Classes,
        point.Method.Alpha,
        sampling.Facts.Search(point.Attack))
    {
        Largest = GaussianRadius.Largest(point.Method),
    };
}

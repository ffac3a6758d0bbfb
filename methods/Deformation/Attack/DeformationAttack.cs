using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.Deformation.DeformationOptions, Certify.Methods.Deformation.Attack.DeformationAttackOptions>;

namespace Certify.Methods.Deformation.Attack;

internal sealed record DeformationAttackOptions : RadiusAttackOptions
{
    [Option("The parameter vectors that each search tries.", Min = 2, Max = 10_000)]
    public int Steps { get; init; } = 16;

    [Option("Deformed copies that judge each of them.", Min = 2, Max = 65_536)]
    public int Draws { get; init; } = 64;
}

/// <summary>Searches each certified ball of parameters, and larger ones, for a shift at which the vote goes to another class.</summary>
internal sealed class DeformationAttack : Method<Point, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("deformation/attack", "classification", "a search over the deformation's parameters", "Alfarra et al., 2022");

    public override void Check(Point settings, Findings findings)
    {
        RadiusMultiples.Check(settings.Attack.Multiples, findings);
        if (settings.Attack.Twin is not null)
        {
            findings.Error(Gradients.TwinKey, "The search over a deformation's parameters uses no gradients. Remove the twin.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (run, attack) = (ClassifierInspection.Of(points[0].Run, new ModelNeeds(), workspace, new Findings()), points[0].Attack);
        var passes = attack.Reaches.Count * (((long)attack.Steps * attack.Draws) + attack.N);
        return (points[0].Results<RadiusCertificate>(workspace).Inspect(run.Base, passes), run.Facts);
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new DeformationAttackEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) =>
        sampling.Shared.Attack.Tallier(sampling.Facts.Classes);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new RadiusAttackCertifier(point.Attack, sampling.Facts.Classes, point.Method.Alpha, "A search over the parameters")
        {
            AxisTitle = DeformationCertifier.AxisTitle(point.Method, point.Method.Unit),
            Largest = DeformationCertifier.Radius(point.Method, point.Method.Unanimous()),
        };
}

using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Deformation;

/// <summary>DeformRS: smoothing over the parameters of a deformation. The certificate is in <see cref="ParameterNoise"/>.</summary>
internal sealed class DeformationMethod : VotingMethod<DeformationOptions, ClassifierFacts>
{
    public override MethodDescription Description { get; } = new(
        "deformation",
        "classification",
        "rotation, scaling, translation, affine maps and vector fields",
        "Alfarra, Bibi, Khan, Torr and Ghanem, 2022");

    public override IReadOnlyList<string> Recipes => ["deformation"];

    public override IReadOnlyList<IMethod> Companions { get; } = [new Attack.DeformationAttack()];

    public override void Check(Settings<DeformationOptions> settings, Findings findings)
    {
        var options = settings.Method;
        options.Stop?.Check(findings);
        ParameterNoise.Check(options, "method", findings);
        if (options is { Stop: not null, Bound: not DeformationBound.ClopperPearson })
        {
            findings.Error("method.stop", "method.stop works only with bound: clopper-pearson. Remove one of the two.");
        }

        if (options.Compose is not null && (options.Kind != DeformationKind.Affine || options.Range is not null))
        {
            findings.Error(
                "method.compose", "method.compose needs kind: affine with sigma. Certificates for single deformations do not combine.");
        }

        if (options.CheckN(n => Largest(options with { N = n }) > 0, findings))
        {
            options.CheckRadii(options.Radii, Largest(options), Limits(options), findings);
            foreach (var family in (options.Compose ?? []).Where(family => family.RequiredRadius() > Largest(options)))
            {
                findings.Warn("method.compose", $"method.compose has {family}, which needs the radius {family.RequiredRadius():G4}. "
                    + $"The largest reachable radius at {Limits(options)} is {Largest(options):G4}.");
            }
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Settings<DeformationOptions>> points, IWorkspace workspace, Findings findings)
    {
        var notes = points.Select(
            point => $"The largest possible radius is {RadiusGrid.Text(Largest(point.Method))} at {Limits(point.Method)}.").Distinct();
        return ClassifierInspection.Of(points[0], new DeformationNoise(points[0].Method).Needs, workspace, findings)
            .Result(Passes(points), [.. notes]);
    }

    public override IEvaluator Prepare(Sampling<Settings<DeformationOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        Evaluator(sampling, new DeformationNoise(sampling.Shared.Method).Needs, workspace);

    public override ICertifier CreateCertifier(
        Settings<DeformationOptions> point, Sampling<Settings<DeformationOptions>, ClassifierFacts> sampling) =>
        new DeformationCertifier(point, sampling);

    protected override RadiusMap Radii(DeformationOptions options, ClassifierFacts facts) => ParameterNoise.Of(options).Map;

    private static double Largest(DeformationOptions options) => DeformationCertifier.Radius(options, options.Unanimous());

    private static string Limits(DeformationOptions options)
    {
        var noise = ParameterNoise.Of(options);
        return $"{noise.Key} = {noise.Scale}, n = {options.N} and alpha = {options.Alpha}";
    }
}

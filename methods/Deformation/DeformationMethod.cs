using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Smoothing;

namespace Certify.Methods.Deformation;

/// <summary>DeformRS: smoothing over the parameters of a deformation. The certificate is in <see cref="ParameterNoise"/>.</summary>
internal sealed class DeformationMethod : SmoothingMethod<DeformationOptions>
{
    public override MethodDescription Description { get; } = new(
        "deformation",
        "classification",
        "rotation, scaling, translation, affine maps and vector fields",
        "Alfarra, Bibi, Khan, Torr and Ghanem, 2022");

    public override IReadOnlyList<IMethod> Companions => [.. base.Companions, new Attack.DeformationAttack()];

    // A table cannot say how large its images were, which radii in pixels depend on.
    protected override Func<ClassifierFacts, ClassifierFacts>? FactsOfTable => null;

    public override ModelNeeds Noise(DeformationOptions options) => new DeformationNoise(options).Needs;

    public override RadiusMap Radius(DeformationOptions options, Shape? input) => ParameterNoise.Of(options).Map;

    public override string Claim(DeformationOptions options) =>
        $"For each item that does not abstain, the majority vote over copies of it deformed by {OptionSchema.NameOf(options.Kind)}, "
        + $"with {ParameterNoise.Of(options)} on the parameters, is its prediction while the parameters shift by less than its radius "
        + $"({DeformationCertifier.AxisTitle(options, options.Unit)}). "
        + "This holds in parameter space: an image that was already deformed and resampled is not covered."
        + (options.Kind == DeformationKind.Scaling ? " A factor above 1 zooms out: radius r covers shrinking to 1/(1 + r)." : "");

    public override void CheckNoise(DeformationOptions options, string owner, Findings findings) =>
        ParameterNoise.Check(options, owner, findings);

    public override double Largest(DeformationOptions options, RadiusMap radius) =>
        DeformationCertifier.Radius(options, options.Unanimous());

    public override ICertifier CreateCertifier(
        Settings<DeformationOptions> point, Sampling<Settings<DeformationOptions>, ClassifierFacts> sampling) =>
        new DeformationCertifier(point, sampling, Claim(point.Method));

    protected override void CheckCombinations(Settings<DeformationOptions> settings, Findings findings)
    {
        var options = settings.Method;
        if (options is { Stop: not null, Bound: not DeformationBound.ClopperPearson })
        {
            findings.Error("method.stop", "method.stop works only with bound: clopper-pearson. Remove one of the two.");
        }

        if (options.Compose is not null && (options.Kind != DeformationKind.Affine || options.Range is not null))
        {
            findings.Error(
                "method.compose", "method.compose needs kind: affine with sigma. Certificates for single deformations do not combine.");
        }

        if (options is { Compose: not null, Stop.Radii: not null })
        {
            findings.Warn("method.compose", "method.stop.radii settles only its own radii, so the accuracy under method.compose is "
                + "understated. Use stop: {tolerance: …} in its place.");
        }

        var largest = DeformationCertifier.Radius(options, options.Unanimous());
        foreach (var family in (options.Compose ?? []).Where(family => largest > 0 && family.RequiredRadius() > largest))
        {
            findings.Warn("method.compose", $"method.compose has {family}, which needs the radius {family.RequiredRadius():G4}. "
                + $"The largest reachable radius at {Limits(options)} is {largest:G4}.");
        }
    }

    protected override (InspectionResult Inspection, ClassifierFacts Facts) InspectModel(
        IReadOnlyList<Settings<DeformationOptions>> points, long passes, IWorkspace workspace, Findings findings)
    {
        var found = base.InspectModel(points, passes, workspace, findings);
        if (found.Facts.InputKind == InputKind.Points)
        {
            findings.Error("data", $"{points[0].Data.Path} holds point clouds, and deformation would warp their arrays as if they were "
                + "images. segcertify certifies rotations of clouds. For narrow images, set data.layout: nchw.");
        }

        var stretchings = points.Select(point => DeformationCertifier.Stretching(point.Method, found.Facts.Shape));
        if (stretchings.OfType<string>().FirstOrDefault() is { } stretching)
        {
            findings.Warn("data", $"{stretching} Set data.crop to a square.");
        }

        return found;
    }

    protected override string Limits(DeformationOptions options)
    {
        var noise = ParameterNoise.Of(options);
        return $"{noise.Key} = {noise.Scale}, n = {options.N} and alpha = {options.Alpha}";
    }
}

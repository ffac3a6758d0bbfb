using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Segmentation.Attack;
using Point = Certify.Methods.Shared.Segmentation.Attack.MapAttackSettings<
    Certify.Methods.SegCertify.SegCertifyOptions, Certify.Methods.SegCertify.DenseAttackOptions>;

namespace Certify.Methods.SegCertify;

internal sealed record DenseAttackOptions : AttackOptions
{
    [Option("The steps of each search.", Min = 1, Max = 10_000)]
    public int Steps { get; init; } = 10;

    [Option("Noisy copies in a step.", Min = 2, Max = 1024)]
    public int Draws { get; init; } = 4;

    [Option("The fresh samples that confirm which pixels have changed.", Min = 64, Max = SegCertifyOptions.MaxSamples)]
    public int N { get; init; } = 100;

    [Option("The multiples of the radius to try, after the attempt just inside it.", Above = 1, Max = 10_000)]
    public IReadOnlyList<double> Multiples { get; init; } = [8];

    /// <summary>The share of the radius that each attempt takes. A rotation is tried in both directions.</summary>
    public IReadOnlyList<double> Reaches(SmoothingNoise noise) =>
        [.. RadiusMultiples.Reaches(Multiples).SelectMany(reach => noise == SmoothingNoise.Rotation ? new[] { reach, -reach } : [reach])];
}

/// <summary>Searches each certified ball, and larger ones, for an input at which certified pixels lose their majority.</summary>
internal sealed class SegCertifyAttack : MapAttack<SegCertifyOptions, DenseAttackOptions>
{
    public override MethodDescription Description { get; } =
        new("segcertify/attack", "segmentation", "dense PGD in ℓ2, or Frank-Wolfe in ℓ1, on the smoothed segmenter", "Salman et al., 2019");

    public override void Check(Point settings, Findings findings) => RadiusMultiples.Check(settings.Attack.Multiples, findings);

    public override IEvaluator Prepare(Sampling<Point, SegmentationFacts> sampling, IWorkspace workspace) =>
        new DenseAttackEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, SegmentationFacts> sampling) => new MapAttackCertifier(
        $"The attack looked for certified {sampling.Facts.Element}s that lose their majority inside the "
            + $"{(point.Method.Noise == SmoothingNoise.Laplace ? "ℓ1 " : "")}radius, and at its multiples.",
        point.Method.Alpha + FlipTest.Alpha,
        point.Method.Correction == Correction.KFwer ? point.Method.K : 1);

    protected override (InspectionResult Inspection, SegmentationFacts Facts) InspectRun(Point point, IWorkspace workspace) =>
        new SegCertifyMethod().Inspect([point], workspace, new Findings());

    protected override int Attempts(Point point) => point.Attack.Reaches(point.Method.Noise).Count;

    protected override long PassesOfAttempt(Point point, SegmentationFacts facts) =>
        (((long)point.Attack.Steps * point.Attack.Draws) + point.Attack.N) * point.Inference.Passes(facts.Largest);
}

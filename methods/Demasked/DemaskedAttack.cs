using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Segmentation.Attack;
using Point = Certify.Methods.Shared.Segmentation.Attack.MapAttackSettings<
    Certify.Methods.Demasked.DemaskedOptions, Certify.Methods.Demasked.StickerOptions>;

namespace Certify.Methods.Demasked;

internal sealed record StickerOptions : AttackOptions
{
    [Option("The random patch positions to try on each image.", Min = 1, Max = 10_000)]
    public int Positions { get; init; } = 1;

    [Option("The steps of the search at each position. The paper takes 1,000 for one image.", Min = 1, Max = 100_000)]
    public int Steps { get; init; } = 50;

    [Option("How far a pixel moves in the first step. By default 10 / steps, which is the paper's 0.01 at its steps.", Above = 0, Max = 1)]
    public double? StepSize { get; init; }
}

/// <summary>Optimises a patch against the bare model, and then runs the whole defence on the patched image.</summary>
internal sealed class DemaskedAttack : MapAttack<DemaskedOptions, StickerOptions>
{
    public override MethodDescription Description { get; } =
        new("demasked/attack", "segmentation", "PGD on a patch, with a multi-margin loss", "Yatsura et al., 2023");

    public override IEvaluator Prepare(Sampling<Point, SegmentationFacts> sampling, IWorkspace workspace) =>
        new StickerEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, SegmentationFacts> sampling) => new MapAttackCertifier(
        "The attack looked for a patch that changes a certified pixel"
            + (point.Method.Mode == DemaskedMode.Detection ? " without an alert." : "."),
        rate: 0);

    protected override (InspectionResult Inspection, SegmentationFacts Facts) InspectRun(Point point, IWorkspace workspace) =>
        new DemaskedMethod().Inspect([point], workspace, new Findings());

    protected override int Attempts(Point point) => point.Attack.Positions;

    protected override long PassesOfAttempt(Point point, SegmentationFacts facts) =>
        ((point.Attack.Steps + 2) * point.Inference.Passes(facts.Largest))
            + DemaskedTallier.Passes(point.Method, point.Inference, facts.Largest);
}

using System.Numerics.Tensors;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Attack;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Segmentation.Attack;

namespace Certify.Methods.Demasked;

/// <summary>One attempt: patches at random places, optimised against the bare model, and then the defence's answer to them.</summary>
internal sealed class StickerEvaluator(
    MapAttackSettings<DemaskedOptions, StickerOptions> point, SegmentationFacts facts, int batch, IWorkspace workspace)
    : MapAttackEvaluator<DemaskedOptions, StickerOptions>(point, facts, workspace)
{
    private readonly DemaskedEvaluator _defence = new(point, facts, batch, workspace);

    protected override SegmentationWorker Worker => _defence.Worker;

    public override void Dispose()
    {
        _defence.Dispose();
        base.Dispose();
    }

    protected override MapAttempt Attempt(AttackedMap map, int attempt)
    {
        var (method, attack, shape) = (Point.Method, Point.Attack, map.Input.Shape);
        var random = new Random(new RandomStream(AttackNoise.Search(Point.Seed, map.Idx, attempt), 0).NextInt(int.MaxValue));
        var (masks, clean) = (DemaskedEvaluator.Masks(method, shape), Bare(map.Input));
        Region[] patches =
            [.. Enumerable.Range(0, method.Patches).Select(_ => new Region(0, 0, shape.Height, shape.Width).Place(masks.Patch, random))];
        int Changes(float[] image) => TensorPrimitives.HammingDistance<ushort>(Bare(map.Input with { Values = image }), clean);

        var found = Guide is null
            ? PatchRandomSearch.Ascend(map.Input, patches, attack.Steps, random, image => Changes(image), Workspace.Cancellation)
            : new PatchPgd(attack.Steps, attack.StepSize ?? Math.Min(1, 10.0 / attack.Steps)) { Decay = true, Momentum = 0.9 }
                .Ascend(
                    map.Input, patches, random, Workspace, image => (1 - Margins(Guide.Forward(image), map.Labels).Margins).relu().mean());

        var views = _defence.Segment(map.Input with { Values = found }, new DemaskedUnit(0, DemaskedTallier.Views(method, masks)));
        var (labels, support) = PatchCondition.Vote(method.Mode, views, Facts.Classes);
        var changed = labels.Where((label, pixel) => map.Certified[pixel] != MapFile.None && label != map.Certified[pixel]
            && (method.Mode == DemaskedMode.Recovery || support[pixel] == masks.Count)).Count();
        var bare = Point.Inference.Passes(shape);
        var passes = (attack.Steps * (Guide is null ? bare : 1)) + (2 * bare) + DemaskedTallier.Passes(method, Point.Inference, shape);
        return new MapAttempt(1, changed, (double)Changes(found) / shape.Pixels, passes);
    }

    private ushort[] Bare(Sample image)
    {
        ushort[] map = [];
        Worker.Segment(image.Shape, 0, 1, (_, input) => image.Values.CopyTo(input), (_, labels) => map = labels.ToArray());
        return map;
    }
}

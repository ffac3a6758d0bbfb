using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.SegCertify;

/// <summary>Segments noisy copies of an input.</summary>
internal sealed class SegCertifyEvaluator(
    Sampling<SegmentationSettings<SegCertifyOptions>, SegmentationFacts> sampling, IWorkspace workspace)
    : Evaluator<SegCertifyTally, SegCertifyUnit, SegCertifyPartial>
{
    private readonly Perturbation _noise = SegCertifyNoise.Needs(sampling.Shared.Method, sampling.Facts.Clouds).Noise!;
    private readonly SegmentationWorker _worker = SegmentationWorker.Open(
        sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override IReadOnlyList<Subject> Identify(int item) => [_worker.Data.Identify(item)];

    public override SegCertifyTally Start(int item)
    {
        var scene = _worker.Describe(item);
        return TooManyVotes(sampling.Shared.Method, scene.Shape.Pixels) is { } problem
            ? throw new ItemFailedException(problem)
            : new SegCertifyTally(_worker.Data.Identify(item).Idx, scene);
    }

    public static string? TooManyVotes(SegCertifyOptions options, int pixels) => (long)options.N0 * pixels > Scene.MaxHeldPixels
        ? $"method.n0 = {options.N0} is too large for inputs of {pixels:N0} pixels. The most is {Scene.MaxHeldPixels / pixels}."
        : null;

    public override SegCertifyPartial Evaluate(int item, SegCertifyUnit unit)
    {
        var (input, selected) = (_worker.Read(item), unit.Selected?.ToArray());
        var phase = selected is null ? SegCertifyNoise.SelectionPhase : SegCertifyNoise.EstimationPhase;
        var key = new NoiseKey(sampling.Shared.Seed, _worker.Data.Identify(item).Idx, phase);
        var (maps, counts, whole) = (new List<LabelRuns>(), new byte[selected?.Length ?? 0], 0);
        _worker.Segment(input.Shape, unit.First, unit.End, (sample, noisy) => _noise(key, sample, input, noisy), (_, labels) =>
        {
            if (selected is null)
            {
                maps.Add(LabelRuns.Of(labels));
                return;
            }

            Agreement.Add(labels, selected, counts);
            whole += labels.SequenceEqual(selected) ? 1 : 0;
        });
        var isFirst = unit is { First: 0, Selected: null };
        return new SegCertifyPartial(maps, counts, whole)
        {
            NoiseFree = isFirst && sampling.Shared.Method.NoiseFree == true ? WithoutNoise(input) : null,
        };
    }

    public override void Dispose() => _worker.Dispose();

    private byte[] WithoutNoise(Sample input)
    {
        byte[] map = [];
        _worker.Segment(input.Shape, 0, 1, (_, copy) => input.Values.CopyTo(copy), (_, labels) =>
            map = MapFile.EncodeLabels(labels, input.Shape.Width, sampling.Facts.Classes));
        return map;
    }
}

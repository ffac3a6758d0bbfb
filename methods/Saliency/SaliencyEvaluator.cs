using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Saliency;

/// <summary>Takes the gradients of a block of copies once, and sums them under each of the points' transforms.</summary>
internal sealed class SaliencyEvaluator(Sampling<Settings<SaliencyOptions>, ClassifierFacts> sampling, IWorkspace workspace)
    : ClassifierEvaluator<SaliencyTally, SaliencyUnit, double[]>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace, gradients: true)
{
    private readonly SaliencyOptions _options = sampling.Shared.Method;
    private readonly IReadOnlyList<MapTransform> _transforms = SaliencyTallier.Transforms(sampling.Points);

    /// <summary>False to explain the prediction of an input that has no label, whatever <c>explain</c> says.</summary>
    public bool NeedsLabels { get; init; } = true;

    private SmoothGrad SmoothGrad => new((IDifferentiableModel)Model, _options.Sigma, Batch, Workspace);

    public override SaliencyTally Start(int item)
    {
        var (subject, predict) = (Data.Identify(item), SmoothGrad.Predict(Read(item)));
        var explained = _options.Explain == ExplainedClass.Label && (NeedsLabels || subject.Class >= 0) ? subject.Class : predict;
        return explained >= 0
            ? new SaliencyTally(subject.Idx, predict, explained, 0, [])
            : throw new ItemFailedException("The input has no label to explain. Use explain: prediction.");
    }

    public override double[] Evaluate(int item, SaliencyUnit unit) =>
        SmoothGrad.Sums(
            Read(item), unit.Explained, _transforms, new NoiseKey(Seed, Data.Identify(item).Idx, Phase: 0), unit.First, unit.End);
}

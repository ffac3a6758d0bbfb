using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchCleanser;

internal sealed class PatchCleanserEvaluator(Sampling<Settings<MaskingOptions>, ClassifierFacts> sampling, IWorkspace workspace)
    : ClassifierEvaluator<MaskTally, ViewUnit, ViewLabels>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace)
{
    private readonly MaskSet _masks = sampling.Shared.Method.For(sampling.Facts.Shape);

    public override MaskTally Start(int item) => MaskTally.Empty(Data.Label(item), _masks.Pairs);

    public override ViewLabels Evaluate(int item, ViewUnit unit) =>
        Classify(_masks, Model, Read(item).Values, unit, Batch, Workspace.Cancellation);

    /// <summary>Runs a unit on any image, such as one that an attacker has patched.</summary>
    public static ViewLabels Classify(MaskSet masks, IModel model, float[] image, ViewUnit unit, int batch, CancellationToken cancellation)
    {
        var (labels, margins) = (new List<int>(unit.Views.Length), new List<float>(unit.Views.Length));
        var settled = false;

        // A probe's batches double from a sixteenth of the full size.
        var first = unit.Probe ? Math.Max(1, batch / 16) : batch;
        for (var size = first; labels.Count < unit.Views.Length && !settled; size = Math.Min(2 * size, batch))
        {
            cancellation.ThrowIfCancellationRequested();
            var output = masks.Run(model, image, unit.Views.AsSpan(labels.Count, Math.Min(size, unit.Views.Length - labels.Count)));
            for (var row = 0; row < output.Count; row++)
            {
                var top = Scores.Top(output[row]);
                labels.Add(top);
                margins.Add(Lead(output[row], top));
                settled |= top != (unit.Expected ?? top);
            }
        }

        return new ViewLabels([.. labels], [.. margins]);
    }

    private static float Lead(ReadOnlySpan<float> scores, int top)
    {
        var second = float.MinValue;
        for (var c = 0; c < scores.Length; c++)
        {
            second = c != top && scores[c] > second ? scores[c] : second;
        }

        return scores[top] - second;
    }
}

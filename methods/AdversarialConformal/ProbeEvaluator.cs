using System.Runtime.InteropServices;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Recipes;
using static TorchSharp.torch;

namespace Certify.Methods.AdversarialConformal;

/// <summary>Attacks a batch, and reads the model's probabilities at what it finds. Pixels stay in [0, 1]; features are free.</summary>
internal sealed class ProbeEvaluator(
    Settings<AdversarialConformalOptions> shared, ProbePlan plan, ClassifierFacts facts, int batch, IWorkspace workspace)
    : BlockEvaluator<ProbeReading>(shared, shared.Data, facts, batch, block: batch, workspace, gradients: true)
{
    private readonly AdversarialConformalOptions _options = shared.Method;

    protected override ProbeReading[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
    {
        using var scope = NewDisposeScope();
        var (shape, target) = (Facts.Shape, device(Workspace.Device.ToString()));
        var stacked = new float[inputs.Count * shape.Length];
        foreach (var (row, (_, input)) in inputs.Index())
        {
            input.Values.CopyTo(stacked, row * shape.Length);
        }

        var clean = tensor(stacked, [inputs.Count, shape.Channels, shape.Height, shape.Width], device: target);
        var labels = tensor(inputs.Select(entry => (long)Data.Label(entry.Position)).ToArray(), device: target);
        Tensor Loss(Tensor moved) => LabelOdds.Against(((IDifferentiableModel)Model).Forward(moved), labels);

        var pgd = new Pgd(_options.Norm, _options.Steps) { Clip = Facts.HasPixels, Cancellation = Workspace.Cancellation };

        // Pixels keep the rounding that stored sweeps have. Features may be so large that a step of 1 would be lost in it.
        var direction = new Lazy<Tensor>(() => Facts.HasPixels
            ? (Pgd.Fgsm(_options.Norm) with { Clip = false }).Ascend(clean, 1, Loss) - clean
            : pgd.Steepest(clean, Loss));
        var answers = Array.ConvertAll(plan.Units[unit], probe =>
        {
            Workspace.Cancellation.ThrowIfCancellationRequested();
            using var moved = probe switch
            {
                { Epsilon: 0 } => clean.alias(),
                { Attack: GradientAttack.Fgsm } => pgd.Confine(clean, clean.add(direction.Value, alpha: probe.Epsilon)),
                _ => pgd.Ascend(clean, probe.Epsilon, Loss),
            };
            return Probabilities(moved);
        });
        return [.. inputs.Select((entry, row) => new ProbeReading(
            [.. answers.Select(answer => answer[row])], LabelScores.Uniform(SetNoise.Item(Seed, Data.Identify(entry.Position).Idx))))];
    }

    private double[][] Probabilities(Tensor pixels)
    {
        using var scope = NewDisposeScope();
        MemoryMarshal.Cast<byte, float>(pixels.cpu().contiguous().bytes).CopyTo(Model.Input((int)pixels.shape[0], Facts.Shape));
        var output = Model.Run();
        return [.. Enumerable.Range(0, output.Count).Select(row => LabelScores.Probabilities(Facts.Scores, output[row]))];
    }
}

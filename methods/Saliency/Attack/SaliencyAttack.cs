using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Inspection;
using Point =
    Certify.Methods.Shared.Attacks.AttackSettings<Certify.Methods.Saliency.SaliencyOptions,
        Certify.Methods.Saliency.Attack.SaliencyAttackOptions>;
using Torch = TorchSharp.torch;

namespace Certify.Methods.Saliency.Attack;

internal sealed record SaliencyAttackOptions : AttackOptions
{
    [Option("The multiples of the certified radius to attack at, after the attempt just inside it.", Above = 1, Max = 100_000)]
    public IReadOnlyList<double> Multiples { get; init; } = [10, 30, 100];

    [Option("The steps of each search.", Min = 1, Max = 10_000)]
    public int Steps { get; init; } = 20;

    [Option("The random starts of each search.", Min = 1, Max = 100)]
    public int Restarts { get; init; } = 5;

    [Option("Fresh noisy copies in each step on the smoothed map. The paper takes 512.", Min = 1, Max = 65_536)]
    public int Draws { get; init; } = 16;

    [Option("Fresh copies for the map at what a search finds. By default the run's n.", Min = 1, Max = SaliencyOptions.MaxSamples)]
    public int? N { get; init; }

    public IReadOnlyList<double> Reaches => RadiusMultiples.Reaches(Multiples);
}

/// <summary>The fields of a row that are attacked.</summary>
internal sealed record SaliencyClaim(int Explained, int K, double Radius, int Overlap, string Sums) : IClaim
{
    bool IClaim.IsCertified => Overlap > 0;
}

/// <param name="Multiple">The share of the radius that the searches could use.</param>
/// <param name="Distance">How far the input found for the smoothed map lies from the original, as measured.</param>
/// <param name="Overlap">Of the run's top K with that of a fresh map there.</param>
/// <param name="LargestOverlap">An upper bound on the overlap with the exact map there, at level <see cref="FlipTest.Alpha"/>.</param>
/// <param name="PlainOverlap">Of the plain gradient's top K before and after an attack of its own.</param>
internal sealed record SaliencyAttempt(
    double Multiple, double Distance, int Overlap, int LargestOverlap, int PlainOverlap, long Passes) : IAttempt;

/// <summary>Attacks the top K of each smoothed map, and for comparison that of the plain gradient.</summary>
internal sealed class SaliencyAttack : Method<Point, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("saliency/attack", "explaining a classifier", "descent in ℓ2 on the saliency of the top K", "Levine, Singla and Feizi, 2019");

    public override void Check(Point settings, Findings findings)
    {
        RadiusMultiples.Check(settings.Attack.Multiples, findings);
        if (settings.Method.Epsilon == 0)
        {
            findings.Error(
                "method.epsilon", $"The point {settings.Target.Point} has method.epsilon = 0, so no attacker may change anything.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (point, attack) = (points[0], points[0].Attack);

        // The run has already given its warnings about the model.
        var run = ClassifierInspection.Of(point.Run, new ModelNeeds { Gradients = true }, workspace, new Findings());
        Gradients.Inspect(point, attack, run.Facts.Shape, workspace, findings);
        using var guide = point.OpenGuide(run.Facts.Shape, workspace)
            ?? throw new Core.InputException("The attack on saliency needs gradients. Leave out attack.onnx_gradients.");
        if (!IsCurved(guide, run.Facts.Shape, workspace))
        {
            findings.Warn(
                "model", $"{(attack.Twin ?? point.Model!).Path} has no second derivatives, as with ReLU, so the attack can only try "
                + "random changes. Train with activation: softplus, or add --twin MODEL with a Softplus form of the model.");
        }

        var searches =
            (long)attack.Restarts * (attack.Steps + 1) * (attack.Draws + 1 + (2 * TopKSearch.Halvings)) + (2 * TopKSearch.StartingAttempts);
        var passes = attack.Reaches.Count * (searches + (attack.N ?? point.Method.N) + 4);
        return (point.Results<SaliencyClaim>(workspace).Inspect(run.Base, passes), run.Facts);
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new SaliencyAttackEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    // Every distance is tried, whatever happened at the smaller ones: the curve needs them all.
    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) =>
        new AttemptTallier<SaliencyClaim, SaliencyAttempt>(_ => sampling.Shared.Attack.Reaches.Count, _ => false);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new SaliencyAttackCertifier(point.Method, point.Attack);

    private static bool IsCurved(IDifferentiableModel model, Shape shape, IWorkspace workspace)
    {
        using var scope = Torch.NewDisposeScope();
        using var tracked = Torch.enable_grad();
        var device = Torch.device(workspace.Device.ToString());
        var ramp =
            Torch.linspace(0, 1, shape.Length, device: device).reshape(1, shape.Channels, shape.Height, shape.Width).requires_grad_();
        var gradients = ScoreGradient.Of(model.Forward, ramp, Torch.tensor(0L, device: device), differentiable: true).Gradients;
        return ScoreGradient.Slope(gradients.square().sum(), ramp).ne(0).any().item<bool>();
    }
}

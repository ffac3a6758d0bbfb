using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Attacks;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Crown.Attack;
using Certify.Methods.Crown.Lowering;
using Certify.Methods.Shared.Comparisons;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Crown.CrownOptions>;

namespace Certify.Methods.Crown;

/// <summary>Deterministic bounds on an ordinary network's margins. See <see cref="Bounds.MarginBounds"/> for the guarantee.</summary>
internal sealed class CrownMethod : Method<Point, ClassifierFacts>
{
    private const int TrialItems = 24;

    // CROWN's time grows with the square of a network's size. Here it passes some seconds an input.
    private const int ManyValues = 100_000;

    public override MethodDescription Description { get; } = new(
        "crown", "classification", "any change of bounded ℓ∞ or ℓ2 norm", "Zhang, Weng, Chen, Hsieh and Daniel, 2018");

    public override IReadOnlyList<string> Recipes => ["ibp", "adversarial", "standard"];

    public override IReadOnlyList<IMethod> Companions => [new CrownAttack(this), new PlainPredictor<CrownOptions>(this)];

    public override void Check(Point settings, Findings findings)
    {
        if (settings.Denoiser is not null)
        {
            findings.Error("denoiser", "crown adds no noise, and takes no denoiser. Leave it out, or export both networks as one model.");
        }

        if (settings.Method is { Vnnlib: true, Norm: Norm.L2 })
        {
            findings.Error("method.vnnlib", "method.vnnlib needs norm = linf: VNN-LIB states a box, and an ℓ2 ball is none. Leave it out.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (point, options) = (points[0], points[0].Method);
        if (point.Model is { } model)
        {
            ModelLowering.RequireGraph(model, workspace.Files);

            // Inputs go through one at a time, and the lanes are fast only on full batches.
            point = point with { Model = model with { Runtime = model.Runtime ?? ModelRuntime.Standard } };
        }

        var inspection = ClassifierInspection.Of(point, new ModelNeeds { Deterministic = true }, workspace, findings);
        var facts = inspection.Facts;
        var network = ModelLowering.Of(point.Model!, facts.Shape, facts.Classes, workspace.Files);
        RuntimeAgreement.RequireOnTrial(network, point.Model!, facts.Shape, workspace);
        if (options.Vnnlib && VnnLib.Obstacle(network, point.Model!, workspace.Files) is { } obstacle)
        {
            throw new InputException($"method.vnnlib does not apply to {point.Model!.Path}: {obstacle}");
        }

        if (facts.HasPixels && options is { Norm: Norm.LInfinity, Epsilon: >= 0.5 })
        {
            findings.Warn(
                "method.epsilon",
                $"method.epsilon = {options.Epsilon} can turn any image grey: pixels are in [0, 1]. Did you mean {options.Epsilon}/255?");
        }

        if (options.Clip == true && !facts.HasPixels)
        {
            WarnOfClippedFeatures(point.Data, workspace, findings);
        }

        if (network.Values > ManyValues && options.Bound != BoundKind.Intervals)
        {
            findings.Warn("model", $"{point.Model!.Path} computes {network.Values:N0} values an input. On so large a network CROWN may "
                + "use up method.budget, and seldom certifies. Try a few inputs first, or set method.bound to intervals.");
        }

        return inspection.Result(
            1 + CrownEvaluator.Probes + (options.AttackSteps == 0 ? 0 : options.AttackRestarts * (options.AttackSteps + 1L)),
            $"Bounds on {network.Values:N0} values an input take most of the time. They run on the CPU, and are not counted as passes.");
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new CrownEvaluator(sampling.Shared, sampling.Facts, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => new CrownTallier();

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new CrownCertifier(point.Method, sampling.Facts, sampling.Inspection.ClassNames);

    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points) => PointCurves.Of(
        points,
        "epsilon",
        new Plot("crown-by-epsilon", "Certified accuracy by ε", new Axis("ε"), new Axis("Certified accuracy", ValueFormat.Percent), []),
        "epsilon",
        "certified_accuracy");

    // The claim is about the part of the ball in [0, 1], which may then be empty.
    private static void WarnOfClippedFeatures(DataOptions options, IWorkspace workspace, Findings findings)
    {
        using var data = DataSets.OpenClassification(options, workspace.Files);
        if (TrialInputs.Stream(data, TrialItems).Any(trial => trial.Input.Values.Any(value => value is < 0 or > 1)))
        {
            findings.Warn("method.clip", $"method.clip keeps the attacker in [0, 1], but {options.Path} has values outside that range. "
                + "Their certificates then cover little or nothing. Leave it out.");
        }
    }
}

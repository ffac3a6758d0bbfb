using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Crown.Attack;
using Certify.Methods.Crown.Layers;
using Certify.Methods.Crown.Lowering;
using Certify.Methods.Shared.Comparisons;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Crown.CrownOptions>;

namespace Certify.Methods.Crown;

/// <summary>Deterministic bounds on an ordinary network's margins. See <see cref="Bounds.MarginBounds"/> for the guarantee.</summary>
internal sealed class CrownMethod : Method<Point, ClassifierFacts>
{
    // As a share of the largest logit. Rounding in float32 stays far below it, and a misread operator goes far above.
    private const double MostDisagreement = 1e-3;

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
        RequireAgreement(network, point.Model!, facts.Shape, workspace);
        if (options.Vnnlib && VnnLib.Obstacle(network) is { } obstacle)
        {
            throw new InputException($"method.vnnlib does not apply to {point.Model!.Path}: {obstacle}");
        }

        if (facts.HasPixels && options is { Norm: Norm.LInfinity, Epsilon: >= 0.5 })
        {
            findings.Warn(
                "method.epsilon",
                $"method.epsilon = {options.Epsilon} can turn any image grey: pixels are in [0, 1]. Did you mean {options.Epsilon}/255?");
        }

        if (network.Values > ManyValues && options.Bound != BoundKind.Intervals)
        {
            findings.Warn("model", $"{point.Model!.Path} computes {network.Values:N0} values an input. On so large a network CROWN may "
                + "use up method.budget, and seldom certifies. Try a few inputs first, or set method.bound to intervals.");
        }

        return inspection.Result(
            1 + (options.AttackSteps == 0 ? 0 : options.AttackRestarts * (options.AttackSteps + 1L)),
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

    /// <summary>The bounds are about the layers, so those must compute what the model's runtime does.</summary>
    private static void RequireAgreement(LayeredNetwork network, ModelOptions options, Shape shape, IWorkspace workspace)
    {
        var random = new RandomStream(new NoiseKey(0, 0, NoiseKey.TrialPhase), 0);
        var input = new float[shape.Length];
        for (var i = 0; i < input.Length; i++)
        {
            input[i] = (float)random.NextDouble();
        }

        using var model = ModelLoader.Load(options, null, workspace);
        input.CopyTo(model.Input(1, shape));
        var logits = network.Logits(input);
        var distance = network.Distance(logits, model.RunUnchecked()[0]);
        if (distance > MostDisagreement * Math.Max(1, logits.Max(Math.Abs)))
        {
            throw new InputException(
                $"{options.Path} cannot be bounded: on a trial input, its runtime's answer lies {distance:G3} from that of its graph in "
                + "exact arithmetic, so a bound would not be about the model that runs. Check it for very large values that cancel.");
        }
    }
}

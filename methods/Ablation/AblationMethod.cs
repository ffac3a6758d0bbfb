using System.Numerics.Tensors;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Prediction;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Ablation;

internal sealed record AblationFacts(Shape Shape, int Classes, AblationEncoding Encoding) : ClassifierFacts(Shape, Classes)
{
    /// <summary>What a radius counts. Only the encoding for points hides a point's coordinates together.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public string Noun => Encoding == AblationEncoding.Points ? "points"
        : InputKind is null && AblationNoise.IsCloud(Shape) ? "coordinates"
        : Parts;
}

/// <summary>Randomized ablation with top-k certificates. The certificate is in <see cref="TopKRadius"/>.</summary>
internal sealed class AblationMethod : VotingMethod<AblationOptions, AblationFacts>
{
    public override MethodDescription Description { get; } =
        new("ablation", "classification", "any change to a bounded number of pixels or points", "Jia, Wang, Cao, Liu and Gong, 2022");

    public override IReadOnlyList<string> Recipes => [.. TrainingMatch.GaussianNoise, "ablation"];

    public override IReadOnlyList<IMethod> Companions => [new SmoothedPredictor<AblationOptions, AblationFacts>(this)];

    public override void Check(Settings<AblationOptions> settings, Findings findings)
    {
        var options = settings.Method;
        base.Check(settings, findings);
        VotingChecks.CheckSigma("method.sigma", options.Sigma ?? 0, findings);
        if (options is { Stop: not null, UsedBound: AblationBound.Simultaneous })
        {
            findings.Error(
                "method.stop", "method.stop follows the label's votes alone, so it needs bound: one-class. Remove one of the two.");
        }

        if (options is { Sigma: not null, Encoding: not (null or AblationEncoding.Fill) })
        {
            findings.Error(
                "method.encoding", "method.sigma adds noise and hides nothing, so method.encoding does not apply. Remove one of the two.");
        }

        HiddenPixels.CheckFill(options.Fill, findings);
    }

    public override string NoiseName(AblationOptions options, AblationFacts facts) => Needs(options, facts.Encoding).NoiseName;

    public override ICertifier CreateCertifier(
        Settings<AblationOptions> point, Sampling<Settings<AblationOptions>, AblationFacts> sampling) =>
        new AblationCertifier(point, sampling);

    protected override (InspectionResult Inspection, AblationFacts Facts) InspectModel(
        IReadOnlyList<Settings<AblationOptions>> points, long passes, IWorkspace workspace, Findings findings)
    {
        var shared = points[0];
        var deterministic = points.Any(point => point.Method.Deterministic);
        var encodings = Encodings(shared, workspace);
        var (encoding, found) = InputChoice.Inspect(
            shared, encodings, form => Needs(shared.Method, form) with { Deterministic = deterministic }, workspace, findings);
        var facts = found.Facts.Into(new AblationFacts(found.Facts.Shape, found.Facts.Classes, encoding));
        if (encodings.Length > 1)
        {
            HiddenPixels.WarnOfGuess(AblationNoise.OfPixels(encoding), facts.Shape, findings);
        }

        var inspection = found.Result(passes).Inspection;
        var wholePoints = inspection.Space! with { Kind = SpaceKind.Points, Points = facts.Shape.Height };
        return (encoding == AblationEncoding.Points ? inspection with { Space = wholePoints } : inspection, facts);
    }

    protected override IEvaluator PrepareModel(Sampling<Settings<AblationOptions>, AblationFacts> sampling, IWorkspace workspace) =>
        Evaluator(sampling, Needs(sampling.Shared.Method, sampling.Facts.Encoding), workspace);

    protected override RadiusMap Radii(AblationOptions options, AblationFacts facts) => new AblationRadius(options, facts).Map;

    private static ModelNeeds Needs(AblationOptions options, AblationEncoding encoding) =>
        options.Sigma is { } sigma ? Gaussian(sigma) : new AblationNoise(options.Keep, options.Fill, encoding).Needs;

    // The conversion to pixels takes each value to move by 1 at most, which fails for one that starts outside [0, 1].
    private static ModelNeeds Gaussian(double sigma)
    {
        var plain = ModelNeeds.Gaussian(sigma);
        return plain with
        {
            Noise = (key, sample, input, destination) =>
            {
                var low = TensorPrimitives.Min(input.Values);
                var high = TensorPrimitives.Max(input.Values);
                if (low < 0 || high > 1)
                {
                    throw new InputException(
                        $"method.sigma converts radii for values in [0, 1], but an input has values from {low:G4} to {high:G4}. "
                        + "Clip the data, or remove method.sigma.");
                }

                plain.Noise!(key, sample, input, destination);
            },
        };
    }

    /// <summary>The encodings to try: the one asked for, the one that the model was trained on, or all that suit the data.</summary>
    /// <exception cref="InputException">The noise cannot be applied to the data, whatever the model.</exception>
    private static AblationEncoding[] Encodings(Settings<AblationOptions> settings, IWorkspace workspace)
    {
        if (settings.Model is null)
        {
            return [AblationEncoding.Fill];
        }

        using var data = DataSets.OpenClassification(settings.Data, workspace.Files);
        var options = settings.Method;
        var input = TrialInputs.Of(data, 1)[0].Input;
        var trained = TrainingMatch.Recipe<AblationRecipe>("ablation", settings.Model, workspace.Files);
        AblationEncoding[] encodings = options.Sigma is not null ? [AblationEncoding.Fill]
            : (options.Encoding ?? trained?.Encoding) is { } known ? [known]
            : AblationNoise.IsCloud(input.Shape) ? [AblationEncoding.Points]
            : [AblationEncoding.Fill, AblationEncoding.Complement, AblationEncoding.Indicator];
        ClassifierInspection.Perturb(input, Needs(options, encodings[0]), 0);
        return encodings;
    }

    /// <summary>Checks the options that depend on the model's classes and the input's size, and says how far a point can reach.</summary>
    protected override string? Reach(Settings<AblationOptions> point, AblationFacts facts, Findings findings)
    {
        var options = point.Method;
        var k = options.UsedK(facts.Classes);
        if (k >= facts.Classes)
        {
            findings.Error(
                "method.k", $"method.k = {k} takes in all of the model's {facts.Classes} classes. Use {facts.Classes - 1} or less.");
            return null;
        }

        if (!options.CheckN(n => new AblationRadius(options with { N = n }, facts).Largest >= 0, findings))
        {
            return null;
        }

        var largest = new AblationRadius(options, facts).Largest;
        var noise = options.Sigma is { } sigma ? $"sigma = {sigma}" : $"keep = {options.Keep}";
        var limits = $"{noise}, k = {k}, n = {options.N} and alpha = {options.Alpha}";
        options.CheckRadii(options.Radii, largest, limits, findings);
        return $"The largest possible radius is {largest} {facts.Noun} at {limits}.";
    }
}

using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Conformal.Prediction;

/// <summary>The threshold in a point's metrics, with all that it was calibrated for. It says nothing of any other score.</summary>
internal static class SavedThreshold
{
    private const string Threshold = "threshold";
    private const string Conditions = "calibrated_for";

    public static void Write(
        JsonObject metrics, double threshold, Settings<ConformalOptions> point, ClassifierFacts facts, InspectionResult inspection)
    {
        var conditions = SettingsOf(point);
        conditions["inputs"] = new JsonArray([.. Inputs(facts, inspection).Select(input => JsonValue.Create(input))]);
        metrics[Threshold] = double.IsFinite(threshold) ? threshold : null;
        metrics[Conditions] = conditions;
    }

    /// <exception cref="InputException">The point is no longer the one that was calibrated.</exception>
    public static SetPredictOptions Read(JsonObject metrics, Settings<ConformalOptions> point)
    {
        var conditions = metrics[Conditions]!;
        foreach (var (key, now) in SettingsOf(point).Where(now => now.Value?.ToJsonString() != conditions[now.Key]?.ToJsonString()))
        {
            throw new InputException(
                $"The threshold was calibrated for {key} = {Text(conditions[key])}, and does not hold for {Text(now)}. "
                + "Leave it as it was, or calibrate again with certify run.");
        }

        return new SetPredictOptions
        {
            Sets = point.Method,
            Threshold = (double?)metrics[Threshold],
            Inputs = [.. conditions["inputs"]!.AsArray().Select(input => (string)input!)],
        };

        static string Text(JsonNode? value) => value?.ToJsonString(Json.Compact) ?? "none";
    }

    /// <summary>What only the files can tell: the size of the inputs and the content of the models.</summary>
    public static IEnumerable<string> Inputs(ClassifierFacts facts, InspectionResult inspection) =>
        inspection.Inputs.Where(input => input.Key != "data").Select(input => $"the {input.Key} with SHA-256 {input.Sha256}")
            .Prepend($"inputs of {facts.Shape}");

    private static JsonObject SettingsOf(Settings<ConformalOptions> point)
    {
        JsonNode? Placeless(object? options) => OptionWriter.ToJson(options, (_, _) => "");

        var options = point.Method with { Variant = point.Method.UsedVariant, Sigma = point.Method.Noise };
        var settings = new JsonObject(Placeless(options)!.AsObject().Where(option => option.Key is not ("splits" or "calibration"))
            .Select(option => KeyValuePair.Create($"method.{option.Key}", option.Value?.DeepClone())));

        // Runtimes differ only in rounding, and each sweep settles its own. It also settles a diffusion denoiser's sigma.
        var diffusion = point.Denoiser?.Diffusion is { } given ? given with { Sigma = given.Sigma ?? options.PixelSigma } : null;
        settings["model"] = Placeless(point.Model is { } model ? model with { Runtime = null } : null);
        settings["denoiser"] = Placeless(point.Denoiser is { } denoiser ? denoiser with { Runtime = null, Diffusion = diffusion } : null);
        return settings;
    }
}

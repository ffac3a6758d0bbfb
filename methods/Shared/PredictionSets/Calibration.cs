using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.PredictionSets;

/// <summary>A threshold says nothing of any other score than the one that was calibrated. These checks keep predictions to it.</summary>
internal static class Calibration
{
    /// <summary>The error for a prediction that has no finished run to go by.</summary>
    public static InputException Missing => new(
        "Prediction sets need a calibrated threshold. Finish certify run SWEEP.yaml --out DIR on labelled data, "
        + "and then use certify predict DIR --data INPUTS.");

    /// <summary>What only the files can tell: the size of the inputs and the content of the models.</summary>
    public static IEnumerable<string> Inputs(ClassifierFacts facts, InspectionResult inspection) =>
        inspection.Inputs.Where(input => input.Key != "data").Select(input => $"the {input.Key} with SHA-256 {input.Sha256}")
            .Prepend($"inputs of {facts.Shape}");

    /// <summary>The settings that a threshold depends on, by dotted key.</summary>
    /// <param name="free">The keys under <c>method</c> that it does not depend on.</param>
    /// <param name="pixelSigma">The noise that the method adds, if any.</param>
    public static JsonObject Settings(ModelSettings point, object options, IReadOnlyList<string> free, double? pixelSigma)
    {
        JsonNode? Placeless(object? record) => OptionWriter.ToJson(record, (_, _) => "");

        var settings = new JsonObject(Placeless(options)!.AsObject().Where(option => !free.Contains(option.Key))
            .Select(option => KeyValuePair.Create($"method.{option.Key}", option.Value?.DeepClone())));

        // Runtimes differ only in rounding, and each sweep settles its own. It also settles a diffusion denoiser's sigma.
        var diffusion = point.Denoiser?.Diffusion is { } given ? given with { Sigma = given.Sigma ?? pixelSigma } : null;
        settings["model"] = Placeless(point.Model is { } model ? model with { Runtime = null } : null);
        settings["denoiser"] = Placeless(point.Denoiser is { } denoiser ? denoiser with { Runtime = null, Diffusion = diffusion } : null);
        return settings;
    }

    /// <exception cref="InputException">The <see cref="Settings"/> are no longer those that were calibrated.</exception>
    public static void RequireSettings(JsonNode calibrated, JsonObject settings)
    {
        foreach (var (key, now) in settings.Where(now => now.Value?.ToJsonString() != calibrated[now.Key]?.ToJsonString()))
        {
            throw new InputException(
                $"The threshold was calibrated for {key} = {Text(calibrated[key])}, and does not hold for {Text(now)}. "
                + "Leave it as it was, or calibrate again with certify run.");
        }

        static string Text(JsonNode? value) => value?.ToJsonString(Json.Compact) ?? "none";
    }

    /// <exception cref="InputException">The <see cref="Inputs"/> are no longer those that were calibrated.</exception>
    public static void RequireInputs(IEnumerable<string> calibrated, ClassifierFacts facts, InspectionResult inspection)
    {
        foreach (var (then, now) in calibrated.Zip(Inputs(facts, inspection)).Where(pair => pair.First != pair.Second))
        {
            throw new InputException(
                $"The threshold was calibrated for {then}, and does not hold for {now}. Use the run's model and inputs like its own "
                + "(data.resize and data.crop set their size), or calibrate again with certify run.");
        }
    }
}

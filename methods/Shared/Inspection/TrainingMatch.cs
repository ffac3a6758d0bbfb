using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Models;
using Certify.Engine.Training;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Warns where a model from <c>certify train</c> was trained for another method, or under other noise.</summary>
internal static class TrainingMatch
{
    // The options that mean the same in a recipe and in the methods that it is made for.
    private static readonly string[] NoiseKeys = ["sigma", "kind", "range", "keep", "encoding", "select", "noise"];

    /// <summary>The recipe of a model from <c>certify train</c>; null for any other.</summary>
    public static Recipe? Recipe(ModelOptions model, IInputFiles files) => Stored(model, files) is { } stored ? Bind(stored) : null;

    /// <summary>Behind a denoiser the classifier meets no noise, so then it is the denoiser's training that counts.</summary>
    public static void Check(ModelSettings settings, IInputFiles files, Findings findings)
    {
        var (key, model) = settings.Denoiser is null ? ("model", settings.Model!) : ("denoiser", settings.Denoiser);
        var method = BuiltInMethods.Catalog.Methods.FirstOrDefault(known => known.SettingsType == settings.GetType())?.Description.Name;
        if (method is null || Stored(model, files) is not { } trained || Bind(trained) is not { } recipe)
        {
            return;
        }

        if (recipe.Methods.Count > 0 && !recipe.Methods.Contains(method))
        {
            findings.Warn(key, $"{model.Path} was trained with the recipe {trained["name"]}, which is not made for the method {method}. "
                + "The certificates are sound, but there may be few.");
            return;
        }

        var options = OptionWriter.ToJson(settings)!["method"];
        foreach (var name in NoiseKeys.Where(
            name => trained[name] is { } was && options?[name] is { } now && was.ToJsonString() != now.ToJsonString()))
        {
            findings.Warn($"method.{name}", $"{model.Path} was trained with {name} = {trained[name]!.ToJsonString()}, but method.{name} is "
                + $"{options![name]!.ToJsonString()}. The certificates are sound, "
                + "but a model does best under the noise that it was trained with.");
        }
    }

    private static JsonObject? Stored(ModelOptions model, IInputFiles files) =>
        TrainedModels.Record(files.Resolve(model.Path))?.Settings?["recipe"] as JsonObject;

    private static Recipe? Bind(JsonObject stored) =>
        BuiltInTraining.Catalog.Recipes.Bind(OptionWriter.ToSetting(stored, "model"), "recipe", new Findings());
}

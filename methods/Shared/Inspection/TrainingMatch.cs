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
    private static readonly string[] NoiseKeys = ["sigma", "kind", "range", "keep", "encoding", "select", "noise", "shape", "band"];

    /// <summary>The recipes that train under Gaussian noise.</summary>
    public static IReadOnlyList<string> GaussianNoise { get; } =
        ["gaussian", "smoothadv", "adre", "consistency", "macer", "smoothmix", "denoiser", "equilibrium"];

    /// <summary>The recipe of a model that <c>certify train</c> trained with the named one; null for any other model.</summary>
    public static TRecipe? Recipe<TRecipe>(string name, ModelOptions model, IInputFiles files)
        where TRecipe : Recipe => Stored(model, files) is { } stored && (string?)stored["name"] == name
            ? (TRecipe?)OptionBinder.Bind(
                typeof(TRecipe), ((Mapping)OptionWriter.ToSetting(stored, "model")).Without("name"), "recipe", new Findings())
            : null;

    /// <summary>Null for a model that <c>certify train</c> did not make.</summary>
    public static string? RecipeName(ModelOptions model, IInputFiles files) => (string?)Stored(model, files)?["name"];

    /// <summary>Behind a denoiser the classifier meets no noise, so then it is the denoiser's training that counts.</summary>
    public static void Check(IMethod method, object point, IInputFiles files, Findings findings)
    {
        if (method.Recipes.Count == 0 || point is not ModelSettings { Model: not null } settings)
        {
            return;
        }

        var (key, model) = settings.Denoiser is null ? ("model", settings.Model) : ("denoiser", settings.Denoiser);
        if (Stored(model, files) is not { } trained)
        {
            return;
        }

        if (!method.Recipes.Contains((string?)trained["name"]))
        {
            findings.Warn(key, $"{model.Path} was trained with the recipe {trained["name"]}, which is not made for the method "
                + $"{method.Description.Name}. That may leave few certificates, though it makes none false.");
            return;
        }

        var options = OptionWriter.ToJson(settings)!["method"];
        foreach (var name in NoiseKeys.Where(
            name => trained[name] is { } was && options?[name] is { } now && was.ToJsonString() != now.ToJsonString()))
        {
            findings.Warn($"method.{name}", $"{model.Path} was trained with {name} = {trained[name]!.ToJsonString()}, but method.{name} is "
                + $"{options![name]!.ToJsonString()}. A model does best under the noise that it was trained with.");
        }
    }

    private static JsonObject? Stored(ModelOptions model, IInputFiles files) =>
        TrainedModels.Record(files.Resolve(model.Path))?.Settings?["recipe"] as JsonObject;
}

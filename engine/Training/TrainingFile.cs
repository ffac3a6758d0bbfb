using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Models.Folders;
using Certify.Engine.Networks;
using Certify.Engine.Training.Data;

namespace Certify.Engine.Training;

/// <summary>A training file whose options are valid.</summary>
/// <param name="Architecture">Null where a model is the start.</param>
internal sealed record TrainingPlan(
    TrainingCatalog Catalog, TrainingOptions Options, TrainingTask Task, Recipe Recipe, Architecture? Architecture)
{
    /// <summary>Every setting, in the form of a training file.</summary>
    /// <param name="path">What to write for a path, given its dotted key.</param>
    public JsonObject ToJson(Func<string, InputPath, string> path)
    {
        var json = OptionWriter.ToJson(Options, path)!.AsObject();
        var task = Catalog.Tasks.ToJson(Task, path);
        task.Remove("data", out var data);
        json.Insert(0, "data", data);
        json.Insert(1, "task", task);
        json.Insert(2, "recipe", Catalog.Recipes.ToJson(Recipe, path, "recipe"));
        if (Architecture is not null)
        {
            json.Insert(2, "architecture", BuiltInArchitectures.Catalog.ToJson(Architecture));
        }

        return json;
    }
}

/// <summary>Reads and checks training files.</summary>
internal static class TrainingFile
{
    private static readonly string[] ChosenKeys = ["data", "task", "architecture", "recipe"];

    private static readonly (string Written, string Key)[] Synonyms =
    [
        ("lr", "optimizer.lr"), ("learning_rate", "optimizer.lr"), ("optimiser", "optimizer"),
        ("batch_size", "batch"), ("arch", "architecture"),
    ];

    /// <param name="assignments">The <c>key=value</c> of each <c>--set</c>.</param>
    /// <exception cref="InputException">The file is not valid; the message lists the problems with their lines.</exception>
    public static TrainingPlan Read(string path, IEnumerable<string> assignments, TrainingCatalog catalog, IInputFiles files)
    {
        var written = YamlFile.Read(path);
        var file = written.Entries.Select(Canonical).OrderBy(entry => entry.Key.Count('.'))
            .Concat(assignments.Select(YamlFile.ParseAssignment).Select(Canonical))
            .Aggregate(written with { Entries = [] }, Keys.Set);
        file = file with { Entries = [.. file.Entries.Where(entry => entry.Value is not Scalar { Text: null })] };

        var findings = new Findings();
        var options = (TrainingOptions?)OptionBinder.Bind(typeof(TrainingOptions), file.Without(ChosenKeys), "", findings, ChosenKeys);
        var recipe = catalog.Recipes.Bind(file["recipe"] ?? new Scalar(catalog.Recipes.All[0].Name, file.Origin), "recipe", findings);
        var architecture = BindArchitecture(file, recipe, findings);
        var task = BindTask(file, catalog, recipe, architecture, files, findings);
        if (options?.Augment.Window is { Count: not (1 or 2) })
        {
            findings.Error(
                "augment.window", $"{Keys.Locate(file, "augment.window").Place}: augment.window must be a side or [height, width].");
        }

        findings.ThrowIfErrors();
        if (options!.Model is { } model)
        {
            var completion = new Completion(files, findings, [.. PointCompletion.KeysIn(file)], []);
            options = options with { Model = ClassifierCompletion.CompleteForTraining(model, completion) };
        }

        return new TrainingPlan(catalog, options, task!, recipe!, architecture);
    }

    private static Entry Canonical(Entry entry)
    {
        var names = entry.Key.Split('.');
        names[0] = Synonyms.FirstOrDefault(synonym => Mapping.SameName(synonym.Written, names[0])).Key ?? names[0];
        return entry with { Key = string.Join('.', names) };
    }

    private static Architecture? BindArchitecture(Mapping file, Recipe? recipe, Findings findings)
    {
        var setting = file["architecture"];
        if (file["model"] is { } model)
        {
            if (setting is not null)
            {
                findings.Error(
                    "model", $"{model.Origin.Place}: model and architecture are both set. Keep model to fine-tune, or architecture.");
            }

            return null;
        }

        setting ??= recipe?.DefaultArchitecture is { } name ? new Scalar(name, file.Origin) : null;
        if (setting is null)
        {
            var names = string.Join(", ", BuiltInArchitectures.Catalog.All.Select(choice => choice.Name));
            findings.Error(
                "architecture", $"{file.Origin.Place}: architecture is missing. Use one of {names}, or give a model to fine-tune.");
        }

        return setting is null ? null : BuiltInArchitectures.Catalog.Bind(setting, "architecture", findings);
    }

    /// <summary>The task that the file names; else the architecture's; else the one that knows the data; else the recipe's first.</summary>
    private static TrainingTask? BindTask(
        Mapping file, TrainingCatalog catalog, Recipe? recipe, Architecture? architecture, IInputFiles files, Findings findings)
    {
        var data = file.Entries.Where(entry => Mapping.SameName(entry.Key, "data")).ToList();
        TrainingTask? Bind(Choice choice, Mapping options, Findings into) =>
            (TrainingTask?)OptionBinder.Bind(choice.Options, options with { Entries = [.. options.Entries, .. data] }, "", into);

        var suited = recipe?.Tasks is [_, ..] tasks ? tasks : [.. catalog.Tasks.All.Select(choice => choice.Name)];
        var setting = file["task"] ?? new Scalar(
            architecture?.Task
                ?? catalog.Tasks.All.FirstOrDefault(
                    choice => Recognises(Bind(choice, file with { Entries = [] }, new Findings()), files))?.Name
                ?? suited[0],
            file.Origin);
        if (catalog.Tasks.Pick(setting, "task", findings) is not var (picked, options))
        {
            return null;
        }

        if (!suited.Contains(picked.Name))
        {
            findings.Error("recipe", $"{Keys.Locate(file, "recipe").Place}: the recipe {catalog.Recipes.NameOf(recipe!)} trains for "
                + $"{string.Join(" or ", suited)}, but the task is {picked.Name}. Choose another recipe.");
        }

        return Bind(picked, options, findings);
    }

    private static bool Recognises(TrainingTask? task, IInputFiles files)
    {
        try
        {
            return task is not null && task.Recognises(files);
        }
        catch (InputException)
        {
            // The task that is chosen in the end reports what is wrong with the data.
            return false;
        }
    }
}

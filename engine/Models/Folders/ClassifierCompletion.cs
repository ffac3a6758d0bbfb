using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;

namespace Certify.Engine.Models.Folders;

/// <summary>Fills in a model's options, and its data's, from the folder that <c>model:</c> names. What the user wrote stays.</summary>
internal static class ClassifierCompletion
{
    // Files round a normalisation differently, as 0.485 and 123.675/255.
    private const double Rounding = 1e-3;

    /// <exception cref="InputException">The folder holds no model, or a file in it makes no sense.</exception>
    public static (ModelOptions Model, DataOptions Data) Complete(ModelOptions model, DataOptions data, Completion completion)
    {
        var path = completion.Files.Resolve(model.Path);
        if (!Directory.Exists(path))
        {
            CheckNeighbours(model, path, completion);
            return (model, data);
        }

        var folder = new ModelFolder(path, completion.Files);
        var completed = (Model: model with { Path = ModelFolder.Within(model.Path, folder.FindModel()) }, Data: data);
        if (data.Classes is null && folder.NamesClasses())
        {
            completed.Data = ClassNameChoice.Choose(data, ModelFolder.Within(model.Path, ModelFolder.ModelConfig), completion);
        }

        if (folder.ReadPreprocessing() is { } preprocessing)
        {
            completed.Model = Normalised(completed.Model, preprocessing, completion);
            completed = SizeChoice.Choose(completed.Model, completed.Data, preprocessing, completion);
            foreach (var step in preprocessing.Unsupported)
            {
                completion.Findings.Warn("model", $"{preprocessing.Source} asks for {step}, which is not applied. Accuracy may be lower.");
            }
        }
        else
        {
            completion.Findings.Warn("model",
                $"{model.Path} has no preprocessor_config.json, and no pretrained_cfg in config.json. "
                + "Set model.mean and model.std if needed.");
        }

        var read = Changes("model", model, completed.Model).Concat(Changes("data", data, completed.Data));
        completion.Notes.Add($"Read from the model's folder: {string.Join("; ", read)}.");
        return completed;
    }

    /// <summary>The folder's model behind its normalisation. Sizes and classes are left to the training file.</summary>
    /// <exception cref="InputException">The folder holds no model, or a file in it makes no sense.</exception>
    public static ModelOptions CompleteForTraining(ModelOptions model, Completion completion)
    {
        var path = completion.Files.Resolve(model.Path);
        if (!Directory.Exists(path))
        {
            return model;
        }

        var folder = new ModelFolder(path, completion.Files);
        model = model with { Path = ModelFolder.Within(model.Path, folder.FindModel()) };
        return folder.ReadPreprocessing() is { } preprocessing ? Normalised(model, preprocessing, completion) : model;
    }

    private static ModelOptions Normalised(ModelOptions model, Preprocessing preprocessing, Completion completion) => model with
    {
        Scale = completion.IsOpen("model.scale") ? preprocessing.Scale : model.Scale,
        Mean = completion.IsOpen("model.mean") ? preprocessing.Mean : model.Mean,
        Std = completion.IsOpen("model.std") ? preprocessing.Std : model.Std,
        Channels = model.Channels ?? preprocessing.Channels,
    };

    // A path is shown by its file's name, as a silo's own copy of the folder would mean nothing to the user.
    private static IEnumerable<string> Changes(string key, object before, object after)
    {
        var earlier = OptionWriter.ToJson(before, (_, path) => Path.GetFileName(path.Location))!;
        return from option in OptionWriter.ToJson(after, (_, path) => Path.GetFileName(path.Location))!.AsObject()
               where option.Value!.ToJsonString() != earlier[option.Key]?.ToJsonString()
               select $"{key}.{option.Key} = {OptionWriter.ToSetting(option.Value, key).Describe()}";
    }

    /// <summary>A file that is named by itself is run as the options say, whatever lies beside it.</summary>
    private static void CheckNeighbours(ModelOptions model, string path, Completion completion)
    {
        Preprocessing? beside;
        try
        {
            beside = path.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase)
                ? ModelFolder.Around(path, completion.Files).ReadPreprocessing()
                : null;
        }
        catch (InputException)
        {
            // The user has not named that file, and it may belong to another program.
            return;
        }

        if (beside is not null && !Agree(model, beside))
        {
            completion.Findings.Warn("model",
                $"{beside.Source}, beside the model, gives {Describe(beside.Scale, beside.Mean, beside.Std, beside.Channels)}, but the "
                + $"model is run with {Describe(model.Scale, model.Mean, model.Std, model.Channels)}. "
                + "To use that file, give its folder as the model.");
        }
    }

    private static bool Agree(ModelOptions model, Preprocessing beside)
    {
        static bool Near(double one, double other) => Math.Abs(one - other) <= Rounding * Math.Max(1, Math.Abs(other));
        static double At(IReadOnlyList<double> values, int channel) => values.Count == 0 ? double.NaN : values[channel % values.Count];

        return (model.Channels == ChannelOrder.Bgr) == (beside.Channels == ChannelOrder.Bgr)
            && Enumerable.Range(0, Math.Max(beside.Mean.Count, model.Mean.Count)).All(channel =>
                Near(model.Scale / At(model.Std, channel), beside.Scale / At(beside.Std, channel))
                && Near(At(model.Mean, channel) / At(model.Std, channel), At(beside.Mean, channel) / At(beside.Std, channel)));
    }

    private static string Describe(double scale, IReadOnlyList<double> mean, IReadOnlyList<double> std, ChannelOrder? channels) =>
        $"{(channels == ChannelOrder.Bgr ? "channels bgr, " : "")}scale {scale}, mean [{string.Join(", ", mean)}] "
        + $"and std [{string.Join(", ", std)}]";
}

using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;

namespace Certify.Engine.Models.Folders;

/// <summary>A model as Hugging Face's libraries and timm save it: an ONNX file, with JSON files that say how to use it.</summary>
internal sealed class ModelFolder(string root, IInputFiles files)
{
    public const string ModelConfig = "config.json";

    private const string PreprocessorConfig = "preprocessor_config.json";
    private const string SchedulerConfig = "scheduler_config.json";

    private static readonly string[] SchedulerNames = [SchedulerConfig, $"scheduler/{SchedulerConfig}"];

    // Where the Hub keeps ONNX files, and where a diffusers pipeline keeps its network.
    private static readonly string[] Subfolders = ["onnx", "unet"];

    /// <summary>The JSON files that may describe the model, from the root.</summary>
    private static readonly string[] Descriptions = [ModelConfig, PreprocessorConfig, .. SchedulerNames];

    /// <summary>The files beside a model that describe it.</summary>
    public IEnumerable<string> DescribingFiles => Descriptions.Select(name => Path.GetFullPath(name, root)).Where(File.Exists);

    /// <summary>The folder whose JSON files describe a model's file.</summary>
    public static ModelFolder Around(string file, IInputFiles files)
    {
        var own = Path.GetDirectoryName(file)!;
        var described = File.Exists(Path.Join(own, PreprocessorConfig)) || File.Exists(Path.Join(own, SchedulerConfig));
        return new ModelFolder(!described && Subfolders.Contains(Path.GetFileName(own)) ? Path.GetDirectoryName(own)! : own, files);
    }

    /// <summary>A file in a folder that a sweep names, wherever that lies: on this machine, under a data root or in an upload.</summary>
    public static InputPath Within(InputPath folder, string relative) => new($"{folder.Location.TrimEnd('/')}/{relative}");

    /// <summary>The ONNX file, from the root: <c>model.onnx</c>, or else the only one.</summary>
    /// <exception cref="InputException">There is none, or there are several.</exception>
    public string FindModel()
    {
        var found = Subfolders.Prepend("").Select(folder => Path.Join(root, folder)).Where(Directory.Exists)
            .SelectMany(folder => Directory.EnumerateFiles(folder, "*.onnx").Order(StringComparer.Ordinal))
            .Where(file => !Path.GetFileName(file).StartsWith('.'))
            .Select(file => Path.GetRelativePath(root, file).Replace('\\', '/'))
            .ToList();
        return found.Find(file => Path.GetFileName(file) == "model.onnx") ?? found switch
        {
            [var only] => only,
            [] => throw new InputException(
                $"{root} is a folder with no ONNX file. Name the model's own file, or export the model into the folder as model.onnx. "
                + $"For Hugging Face's: optimum-cli export onnx --model {root} NEW_FOLDER"),
            _ => throw new InputException($"{root} holds several ONNX files ({Excerpt.Of(found)}). Call the one to use model.onnx."),
        };
    }

    /// <summary>Null where no file gives it.</summary>
    public Preprocessing? ReadPreprocessing()
    {
        if (ConfigFile.Find(root, PreprocessorConfig, files) is { } transformers)
        {
            return Preprocessing.OfTransformers(transformers);
        }

        // Early versions of timm wrote the same keys at the top of the file.
        var config = ConfigFile.Find(root, ModelConfig, files);
        var isEarly = config is not null && config.Has("architecture") && config.Has("mean");
        var timm = config?.Section("pretrained_cfg") ?? (isEarly ? config : null);
        return timm is null ? null : Preprocessing.OfTimm(timm);
    }

    /// <summary>Whether <see cref="ModelConfig"/> lists the classes, and by more than Transformers' stand-ins.</summary>
    public bool NamesClasses() => ConfigFile.Find(root, ModelConfig, files) is { } config
        && (config.Has("label_names") || (config.Section("id2label") is { } names && names.Text("0") is not (null or "LABEL_0")));

    /// <summary>Whether <see cref="FindScheduler"/> has a file to read.</summary>
    public bool HasScheduler() => SchedulerNames.Any(name => File.Exists(Path.GetFullPath(name, root)));

    public ConfigFile? FindScheduler() =>
        SchedulerNames.Select(name => ConfigFile.Find(root, name, files)).FirstOrDefault(config => config is not null);
}

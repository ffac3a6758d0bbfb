using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Engine.Onnx;

namespace Certify.Engine.Models;

/// <summary>
/// What a fine-tuned file says of itself, where other programs pass over it: in ONNX's metadata, or among TorchScript's extra files.
/// </summary>
/// <param name="Model">The <c>model:</c> options that it was trained behind.</param>
internal sealed record ModelDescription(JsonObject Model, TrainingRecord Training)
{
    public const int CurrentFormat = 1;

    public const string OnnxKey = "certify";

    private const string EntryName = "/extra/certify.json";

    // The default encoder escapes all but ASCII, so the text reads the same in any encoding.
    private static readonly JsonSerializerOptions Ascii = new(Json.Compact) { Encoder = null };

    [System.Text.Json.Serialization.JsonPropertyOrder(-1)]
    public int Format { get; init; } = CurrentFormat;

    /// <summary>Null for an ONNX or TorchScript file that <c>certify train</c> did not write.</summary>
    /// <exception cref="InputException">The description is damaged, or from a later version.</exception>
    public static ModelDescription? Read(string path)
    {
        if (InputFile.Start(path, 2) is not [(byte)'P', (byte)'K'])
        {
            return OnnxModel.Read(path).Metadata(OnnxKey) is { } text ? StoredJson.Read<ModelDescription>(text, CurrentFormat, path) : null;
        }

        try
        {
            using var archive = new ZipArchive(InputFile.Open(path));
            return archive.Entries.FirstOrDefault(entry => entry.FullName.EndsWith(EntryName, StringComparison.Ordinal)) is { } found
                ? StoredJson.Read<ModelDescription>(ScriptArchive.Read(found), CurrentFormat, path)
                : null;
        }
        catch (InvalidDataException)
        {
            // Loading the model says what is wrong with the archive.
            return null;
        }
    }

    /// <summary>The options, with the file's own in place of each that is at its default.</summary>
    public static ModelOptions Complete(ModelOptions options, string path)
    {
        if (Read(path)?.Model is not { } merged)
        {
            return options;
        }

        var defaults = OptionWriter.ToJson(new ModelOptions { Path = new InputPath("") })!;
        foreach (var (key, value) in OptionWriter.ToJson(options)!.AsObject()
            .Where(given => !JsonNode.DeepEquals(given.Value, defaults[given.Key])))
        {
            merged[key] = value?.DeepClone();
        }

        return OptionBinder.Bind<ModelOptions>(OptionWriter.ToSetting(merged, path), ModelLoader.ModelKey).Forbidding(options.Forbidden);
    }

    public static string ToJson(ModelOptions options, TrainingRecord training)
    {
        var model = OptionWriter.ToJson(options)!.AsObject();
        model.Remove("path");
        model.Remove("runtime");
        return JsonSerializer.Serialize(new ModelDescription(model, training), Ascii);
    }

    public static void AddToScript(string path, ModelOptions options, TrainingRecord training)
    {
        var json = ToJson(options, training);

        // ZipArchive's update mode would leave headers that libtorch refuses, so the archive is copied.
        using var archive = new ZipArchive(new MemoryStream(File.ReadAllBytes(path)));
        var name = archive.Entries[0].FullName.Split('/')[0] + EntryName;
        File.WriteAllBytes(path, ScriptArchive.Rewrite(archive, new Dictionary<string, string> { [name] = json }));
    }
}

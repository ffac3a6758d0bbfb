using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Networks;

namespace Certify.Engine.Models.Torch;

/// <summary>What a fine-tuned TorchScript file says of itself. It is one of the archive's extra files, which PyTorch passes over.</summary>
/// <param name="Model">The <c>model:</c> options that it was trained behind.</param>
internal sealed record ScriptDescription(JsonObject Model, TrainingRecord Training)
{
    public const int CurrentFormat = 1;

    private const string EntryName = "/extra/certify.json";

    // The default encoder escapes all but ASCII, so the text reads the same in any encoding.
    private static readonly JsonSerializerOptions Ascii = new(Json.Compact) { Encoder = null };

    [System.Text.Json.Serialization.JsonPropertyOrder(-1)]
    public int Format { get; init; } = CurrentFormat;

    /// <summary>Null for an archive that <c>certify train</c> did not write.</summary>
    /// <exception cref="InputException">The description is damaged, or from a later version.</exception>
    public static ScriptDescription? Read(string path)
    {
        try
        {
            using var archive = new ZipArchive(InputFile.Open(path));
            return archive.Entries.FirstOrDefault(entry => entry.FullName.EndsWith(EntryName, StringComparison.Ordinal)) is { } found
                ? StoredJson.Read<ScriptDescription>(ScriptArchive.Read(found), CurrentFormat, path)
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

    public static void Add(string path, ModelOptions options, TrainingRecord training)
    {
        var model = OptionWriter.ToJson(options)!.AsObject();
        model.Remove("path");

        var json = JsonSerializer.Serialize(new ScriptDescription(model, training), Ascii);

        // ZipArchive's update mode would leave headers that libtorch refuses, so the archive is copied.
        using var archive = new ZipArchive(new MemoryStream(File.ReadAllBytes(path)));
        var name = archive.Entries[0].FullName.Split('/')[0] + EntryName;
        File.WriteAllBytes(path, ScriptArchive.Rewrite(archive, new Dictionary<string, string> { [name] = json }));
    }
}

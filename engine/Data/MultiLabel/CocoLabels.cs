using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Data.Folders;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>
/// COCO's instance annotations. Images are ordered by id, as torchvision has them, and classes by category id with the gaps closed:
/// COCO's ids 1 to 90 become classes 0 to 79.
/// </summary>
internal static partial class CocoLabels
{
    private const long MaxBytes = 4L << 30;
    private const string Prefix = "instances_";

    // Past the licences and other notes that may come first.
    private const int TellingBytes = 1 << 16;

    private static readonly JsonSerializerOptions Format = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        PropertyNameCaseInsensitive = true,
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new IdConverter() },
    };

    /// <summary>The annotation files that the data names or holds, by the name of their part, such as <c>val2017</c>.</summary>
    public static Dictionary<string, string> Parts(DataLocation location)
    {
        if ((location.LabelsPath ?? location.Path) is var named && IsJson(named))
        {
            return new() { [Part(named)] = named };
        }

        // COCO keeps its annotations beside the folders of images.
        string?[] folders = [location.Subfolder(location.Path, "annotations"), location.Path];
        var jsons = !location.IsFolder ? [] : folders.OfType<string>().SelectMany(location.Entries)
            .Where(entry => !entry.IsFolder && IsJson(entry.Name)).Select(entry => entry.Path).ToList();
        var files = jsons.FindAll(path => Path.GetFileName(path).StartsWith(Prefix, StringComparison.OrdinalIgnoreCase)
            || path.EndsWith(".coco.json", StringComparison.OrdinalIgnoreCase));

        // Labelling tools choose their own names: result.json, annotations.json, labels.json.
        if (files.Count == 0 && jsons.Count > 0 && ImageTable.FindIn(location) is null)
        {
            files = jsons.FindAll(path => StartsLikeCoco(location.Files.Allow(path)));
        }

        var beside = location.Find(
            location.Subfolder(Path.GetDirectoryName(location.Path), "annotations"), $"{Prefix}{Path.GetFileName(location.Path)}.json");
        return (beside is null ? files : [beside]).DistinctBy(Part).ToDictionary(Part);
    }

    public static TaggedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("in COCO's format", [.. FormatKeys.OfImageFiles, "labels"]);
        var parts = Parts(location);
        if (parts.Count == 0)
        {
            throw new InputException($"{location.Path} has no annotations/{Prefix}*.json. Name the COCO JSON file as data.labels.");
        }

        if (location.LabelsPath is { } stated && !parts.ContainsValue(stated))
        {
            location.Refuse("labels", "in COCO's format, with its labels in a .json file");
        }

        // val2017 is also called val, unless val2014 is there too.
        var bySplit = parts.Keys.ToLookup(part => Splits.In(part) ?? part);
        var named = parts.Keys.ToDictionary(
            part => bySplit[Splits.In(part) ?? part].Count() == 1 && part != location.Splits.Asked ? Splits.In(part) ?? part : part);
        var path = location.Files.Allow(parts[named[location.Splits.Pick(named.Keys, location.Path)]]);
        var file = Read(path);

        var images = file.Images.OrderBy(image => image.Id).ToList();
        var categories = file.Categories.OrderBy(category => category.Id).ToList();
        var (imageAt, classAt) =
            (Positions(images.Select(image => image.Id), "image", path), Positions(categories.Select(c => c.Id), "category", path));
        var labels = images.ConvertAll(_ => new List<int>());
        foreach (var annotation in file.Annotations)
        {
            labels[Find(imageAt, annotation.ImageId, "image", path)].Add(Find(classAt, annotation.CategoryId, "category", path));
        }

        var names = images.ConvertAll(image => image.FileName.Trim().Replace('\\', '/'));
        var inputs = Images(location, path, names, channels).WarnOfRepeats(path);
        return TaggedInputs.Named(inputs, labels, categories.ConvertAll(category => category.Name), ClassList.Find(location), [path]);
    }

    private static bool IsJson(string path) => path.EndsWith(".json", StringComparison.OrdinalIgnoreCase);

    private static string Part(string path) =>
        Path.GetFileNameWithoutExtension(path).Replace(Prefix, "", StringComparison.OrdinalIgnoreCase);

    private static bool StartsLikeCoco(string path) =>
        CocoKeys().IsMatch(Encoding.ASCII.GetString([.. InputFile.Start(path, TellingBytes).Where(code => code != 0)]));

    [GeneratedRegex(
        """\A(?=.*"(images|annotations|categories)"\s*:\s*\[).*"(file_name|category_id|supercategory)"\s*:""", RegexOptions.Singleline)]
    private static partial Regex CocoKeys();

    // Some tools write the folders in which their server keeps the images, and export the images without them.
    private static ImageFiles Images(DataLocation location, string path, List<string> names, int? channels)
    {
        var beside = Path.GetDirectoryName(path)!;
        var folders = (
            from parent in new[] { location.Folder, beside, Path.GetDirectoryName(beside) }
            from folder in new[] { parent, location.Subfolder(parent, "images"), location.Subfolder(parent, "data") }
            from candidate in new[] { location.Subfolder(folder, Part(path)), folder }
            select candidate).Distinct().ToList();
        return ImageNames.Find(location, folders, names, channels) ?? throw new InputException(
            $"The images of {path}, such as {Excerpt.Of(names.Take(1))}, were not found. Give their folder as data.path, and this file as "
            + "data.labels.");
    }

    private static CocoFile Read(string path)
    {
        // The file is streamed: the outlines that fill most of it are never held.
        using var text = TextFile.Open(path, MaxBytes);
        using var utf8 = Encoding.CreateTranscodingStream(text.BaseStream, text.CurrentEncoding, Encoding.UTF8, leaveOpen: true);
        try
        {
            var file = JsonSerializer.Deserialize<CocoFile>(utf8, Format);
            return file is null || file.Images.Contains(null) || file.Categories.Contains(null) || file.Annotations.Contains(null)
                || file.Images.Any(image => image.FileName.Contains('\0'))
                ? throw new JsonException("It holds a null.")
                : file;
        }
        catch (JsonException error) when (error.InnerException is JsonException syntax)
        {
            throw new InputException(
                $"{path}:{error.LineNumber + 1}: not valid JSON at {Excerpt.Of(error.Path ?? "$")}. "
                + Excerpt.Of(syntax.Message.Split(" LineNumber:")[0]),
                error);
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"{path}:{error.LineNumber + 1}: not COCO instance annotations at {Excerpt.Of(error.Path ?? "$")}. "
                + "They need images (id, file_name), categories (id, name) and annotations (image_id, category_id).",
                error);
        }
    }

    private static Dictionary<Id, int> Positions(IEnumerable<Id> ids, string kind, string path)
    {
        var positions = new Dictionary<Id, int>();
        foreach (var id in ids)
        {
            if (!positions.TryAdd(id, positions.Count))
            {
                throw new InputException($"{path} lists the {kind} id {id} twice. Give each its own.");
            }
        }

        return positions;
    }

    private static int Find(Dictionary<Id, int> positions, Id id, string kind, string path) => positions.TryGetValue(id, out var position)
        ? position
        : throw new InputException(
            $"{path} has an annotation with {kind}_id {id}, but lists no such {kind}. Add it, or remove the annotation.");

    private sealed record CocoFile(Image[] Images, Category[] Categories, Annotation[] Annotations);

    private sealed record Image(Id Id, string FileName);

    private sealed record Category(Id Id, string Name);

    private sealed record Annotation(Id ImageId, Id CategoryId);

    // A number, or the text that converters from other formats write.
    private readonly record struct Id(long Number, string? Text) : IComparable<Id>
    {
        public int CompareTo(Id other) => Number != other.Number ? Number.CompareTo(other.Number) : string.CompareOrdinal(Text, other.Text);

        public override string ToString() => Text is null ? $"{Number}" : Excerpt.Of(Text);
    }

    private sealed class IdConverter : JsonConverter<Id>
    {
        public override Id Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType != JsonTokenType.String ? new Id(Whole(reader.GetDecimal()), null)
            : long.TryParse(reader.GetString(), out var number) ? new Id(number, null)
            : new Id(0, reader.GetString());

        public override void Write(Utf8JsonWriter writer, Id value, JsonSerializerOptions options) => writer.WriteStringValue($"{value}");

        // Ids that went through pandas are written 12.0.
        private static long Whole(decimal number) =>
            decimal.IsInteger(number) && Math.Abs(number) <= long.MaxValue ? (long)number : throw new JsonException();
    }
}

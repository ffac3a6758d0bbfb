using System.Globalization;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Segmentation;

/// <summary>
/// ShapeNet's parts as text: a folder a category, a file an object, and a line a point with x y z, any normal, and its part.
/// As first published, a category has <c>points/*.pts</c> and <c>points_label/*.seg</c> in their place.
/// </summary>
internal sealed class ShapeNet(DataLocation location, string root, List<string> names, List<string> categories, int? channels)
    : Clouds((SegmentationData)location.Options, channels, normalise: true)
{
    public const string Categories = "synsetoffset2category.txt";

    private const int MaxBytes = 256 << 20;

    private const string PointsFolder = "points";

    /// <summary>Where each category's parts start among the benchmark's 50. A <c>.seg</c> file counts its own from 1.</summary>
    private static readonly Dictionary<string, int> FirstParts = new()
    {
        ["02691156"] = 0,
        ["02773838"] = 4,
        ["02954340"] = 6,
        ["02958343"] = 8,
        ["03001627"] = 12,
        ["03261776"] = 16,
        ["03467517"] = 19,
        ["03624134"] = 22,
        ["03636649"] = 24,
        ["03642806"] = 28,
        ["03790512"] = 30,
        ["03797390"] = 36,
        ["03948459"] = 38,
        ["04099429"] = 41,
        ["04225987"] = 44,
        ["04379243"] = 47,
    };

    private static readonly char[] Separators = [' ', '\t', ',', ';'];

    public override int Count => names.Count;

    public override IEnumerable<string> Files => names.SelectMany(FilesOf).Select(PathOf).Where(File.Exists);

    protected override int CategoryChannels => ((SegmentationData)location.Options).Category ? categories.Count : 0;

    /// <summary>The folder with the list of categories: the path itself, or its only subfolder.</summary>
    public static string? Root(DataLocation location) => !location.IsFolder ? null
        : new[] { location.Path, location.Entries(location.Path) is [{ IsFolder: true } only] ? only.Path : null }
            .FirstOrDefault(folder => location.Find(folder, Categories) is not null);

    public static MaskedInputs Open(DataLocation location, string root, int? channels)
    {
        location.Honours("ShapeNet's parts", [.. FormatKeys.OfClouds, "category"]);
        var index = location.Find(root, Categories)!;
        List<string> categories = [.. Lines(index).Where(line => line.Fields.Length >= 2).Select(line => line.Fields[^1])];
        var lists = location.Around(location.Subfolder(root, "train_test_split"))
            .Where(entry => entry.Name.EndsWith(".json", StringComparison.Ordinal)).ToList();
        var chosen = location.Splits.Pick(lists, entry => Splits.In(entry.Name), root)
            .ConvertAll(entry => location.Files.Allow(entry.Path));
        var listed = chosen.Count == 0 ? null : chosen.SelectMany(Listed).ToHashSet();
        var names = categories.SelectMany(category => Stored(location, root, category))
            .Where(name => listed?.Contains(ObjectIn(name)) != false).ToList();
        if (names.Count == 0)
        {
            throw new InputException(
                $"{root} holds no cloud of this split. Each category that {Categories} lists needs a folder with NAME.txt files, "
                + "or with points/NAME.pts and points_label/NAME.seg.");
        }

        if (listed?.Except(names.Select(ObjectIn)).ToList() is [_, ..] absent)
        {
            location.Warn($"{absent.Count:N0} objects that {chosen[0]} lists are not there, and are left out: {Excerpt.Of(absent)}.");
        }

        var clouds = new ShapeNet(location, root, names, categories, channels);
        var classes = ClassList.Find(location);
        var rules = LabelRules.Named(classes?.Names);
        return new MaskedInputs(clouds, clouds, rules, [index, .. chosen, .. classes is null ? [] : new[] { classes.Path }])
        {
            AreClouds = true,
        };
    }

    public override string Name(int index) => names[index];

    public override void Dispose()
    {
    }

    protected override void HashCloud(ContentHash hash, int index)
    {
        hash.Add($"{names[index]} {CategoryOf(index)}");
        try
        {
            Array.ForEach(FilesOf(names[index]), file => hash.Add(TextFile.Read(PathOf(file), MaxBytes)));
        }
        catch (InputException)
        {
            hash.Add("unreadable");
        }
    }

    protected override StoredCloud Load(int index)
    {
        var (values, parts, columns, name) = (new List<float>(), new List<int>(), 0, Excerpt.Of(names[index]));
        try
        {
            foreach (var (number, fields) in Points(names[index]))
            {
                columns = columns == 0 ? fields.Length : columns;
                var row = Array.ConvertAll(
                    fields, field => float.TryParse(field, CultureInfo.InvariantCulture, out var value) ? value : float.NaN);
                if (row.Length is not (4 or 7) || row.Length != columns || !Array.TrueForAll(row, float.IsFinite)
                    || !float.IsInteger(row[^1]))
                {
                    throw new ItemFailedException(
                        $"{name}:{number} is not a point. Every line holds x y z and a part, or x y z nx ny nz and a part.");
                }

                values.AddRange(row.AsSpan(..^1));
                parts.Add((int)row[^1]);
            }
        }
        catch (InputException error)
        {
            throw new ItemFailedException(
                $"{Excerpt.Of(FilesOf(names[index]))}: a file is missing, is not text, or has more than {MaxBytes:N0} bytes.", error);
        }

        return new StoredCloud([.. values], Math.Max(columns - 1, Coordinates), [.. parts], CategoryOf(index));
    }

    private static IEnumerable<(int Number, string[] Fields)> Lines(string path) => TextFile.Read(path, MaxBytes).Split('\n')
        .Select((line, place) => (Number: place + 1, Fields: line.Split(Separators, StringSplitOptions.RemoveEmptyEntries)))
        .Where(line => line.Fields is [not ['#', ..], ..]);

    private static string CategoryIn(string name) => name[..name.IndexOf('/')];

    private static string ObjectIn(string name) => $"{CategoryIn(name)}/{Path.GetFileNameWithoutExtension(name)}";

    private static string[] FilesOf(string name) => name.EndsWith(".pts", StringComparison.Ordinal)
        ? [name, $"{CategoryIn(name)}/points_label/{Path.GetFileNameWithoutExtension(name)}.seg"]
        : [name];

    private static List<string> Stored(DataLocation location, string root, string category)
    {
        List<string> Named(string? folder, string prefix, string ending) =>
            [.. location.Around(folder).Where(entry => Path.GetExtension(entry.Name) == ending).Select(entry => prefix + entry.Name)];

        var folder = location.Subfolder(root, category);
        if (Named(folder, $"{category}/", ".txt") is [_, ..] joined)
        {
            return joined;
        }

        var apart = Named(location.Subfolder(folder, PointsFolder), $"{category}/{PointsFolder}/", ".pts");
        return apart.Count == 0 || FirstParts.ContainsKey(category) ? apart : throw new InputException(
            $"{folder} is none of the 16 categories whose parts have known numbers. Save each cloud as {category}/NAME.txt, "
            + "with x y z and the part's class on each line.");
    }

    // An entry is shape_data/CATEGORY/OBJECT.
    private static HashSet<string> Listed(string path)
    {
        try
        {
            var entries = JsonSerializer.Deserialize<string?[]>(TextFile.Read(path, MaxBytes)) ?? [];
            return [.. entries.OfType<string>().Select(entry => string.Join('/', entry.Split('/', '\\').TakeLast(2)))];
        }
        catch (JsonException error)
        {
            throw new InputException($"{path} must be a JSON list of names such as \"shape_data/02691156/1a04e3ea\".", error);
        }
    }

    private int CategoryOf(int index) => categories.IndexOf(CategoryIn(names[index]));

    private string PathOf(string name) => location.Files.Allow(Path.GetFullPath(name, root));

    /// <summary>The lines of a cloud, each with its part last.</summary>
    private IEnumerable<(int Number, string[] Fields)> Points(string name)
    {
        if (FilesOf(name) is not [_, var labels])
        {
            return Lines(PathOf(name));
        }

        var points = Lines(PathOf(name)).ToList();
        var parts = Lines(PathOf(labels)).Select(line => line.Fields is [var only] && ushort.TryParse(only, out var part) && part > 0
            ? FirstParts[CategoryIn(name)] + part - 1
            : throw new ItemFailedException($"{Excerpt.Of(labels)}:{line.Number} is not a part. Parts count from 1.")).ToList();
        return points.Count == parts.Count
            ? points.Zip(parts, (point, part) => (point.Number, (string[])[.. point.Fields, $"{part}"]))
            : throw new ItemFailedException($"{Excerpt.Of(name)} has {points.Count:N0} points, and its labels {parts.Count:N0}.");
    }
}

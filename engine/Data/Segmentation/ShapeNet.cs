using System.Globalization;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Segmentation;

/// <summary>
/// ShapeNet's parts as text: a folder a category, a file an object, and a line a point with x y z, any normal, and its part.
/// </summary>
internal sealed class ShapeNet(DataLocation location, string root, List<string> names, List<string> categories, int? channels)
    : Clouds((SegmentationData)location.Options, channels, normalise: true)
{
    public const string Categories = "synsetoffset2category.txt";

    private const int MaxBytes = 256 << 20;

    private static readonly char[] Separators = [' ', '\t', ',', ';'];

    public override int Count => names.Count;

    public override IEnumerable<string> Files => Enumerable.Range(0, Count).Select(PathOf).Where(File.Exists);

    protected override int CategoryChannels => ((SegmentationData)location.Options).Category ? categories.Count : 0;

    /// <summary>The folder with the list of categories: the path itself, or its only subfolder.</summary>
    public static string? Root(DataLocation location) => !location.IsFolder ? null
        : new[] { location.Path, location.Entries(location.Path) is [{ IsFolder: true } only] ? only.Path : null }
            .FirstOrDefault(folder => location.Find(folder, Categories) is not null);

    public static MaskedInputs Open(DataLocation location, string root, int? channels)
    {
        var index = location.Find(root, Categories)!;
        List<string> categories = [.. Lines(index).Where(line => line.Fields.Length >= 2).Select(line => line.Fields[^1])];
        var lists = location.Around(location.Subfolder(root, "train_test_split"))
            .Where(entry => entry.Name.EndsWith(".json", StringComparison.Ordinal)).ToList();
        var list = location.Splits.Pick(lists, entry => Splits.In(entry.Name), root).Select(entry => location.Files.Allow(entry.Path))
            .FirstOrDefault();
        var listed = list is null ? null : Listed(list);
        List<string> names =
        [
            .. from category in categories
               from entry in location.Around(location.Subfolder(root, category))
               let name = $"{category}/{entry.Name}"
               where name.EndsWith(".txt", StringComparison.Ordinal) && listed?.Contains(name[..^4]) != false
               select name,
        ];
        var clouds = new ShapeNet(location, root, names, categories, channels);
        var classes = ClassList.Find(location);
        var rules = LabelRules.Named(classes?.Names);
        return new MaskedInputs(clouds, clouds, rules, new[] { index, list, classes?.Path }.OfType<string>()) { AreClouds = true };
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
            hash.Add(TextFile.Read(PathOf(index), MaxBytes));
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
            foreach (var (number, fields) in Lines(PathOf(index)))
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
            throw new ItemFailedException($"{name} is missing, is not text, or has more than {MaxBytes:N0} bytes.", error);
        }

        return new StoredCloud([.. values], Math.Max(columns - 1, Coordinates), [.. parts], CategoryOf(index));
    }

    private static IEnumerable<(int Number, string[] Fields)> Lines(string path) => TextFile.Read(path, MaxBytes).Split('\n')
        .Select((line, place) => (Number: place + 1, Fields: line.Split(Separators, StringSplitOptions.RemoveEmptyEntries)))
        .Where(line => line.Fields is [not ['#', ..], ..]);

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

    private int CategoryOf(int index) => categories.IndexOf(names[index][..names[index].LastIndexOf('/')]);

    private string PathOf(int index) => location.Files.Allow(Path.GetFullPath(names[index], root));
}

using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// Parquet shards as Hugging Face publishes them: a column of images, one of labels, and the class names in the metadata.
/// </summary>
internal sealed class ParquetSet
{
    private const string BytesField = ".bytes";

    private static readonly string[] ImageColumns = ["image", "img", "jpg", "png", "webp"];

    private readonly DataLocation _location;
    private readonly List<string> _paths;
    private readonly List<ParquetImages.Group> _groups = [];
    private readonly List<string?> _labels = [];
    private readonly HashSet<string?> _spellings = [];
    private readonly List<string> _imageFiles = [];
    private List<string>? _names;

    private ParquetSet(DataLocation location)
    {
        _location = location;
        _paths = Shards.Of(location, IsShard, "Parquet files");
        _paths.ForEach(Add);
    }

    public static bool IsShard(string name) => name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase);

    public static ClassifiedInputs Open(DataLocation location, int? channels)
    {
        var set = new ParquetSet(location);
        var unread = new List<string>();
        if (set._labels.TrueForAll(ShardLabels.IsWithheld) && Validation(location) is { } other)
        {
            // As with ImageNet, whose test labels were never published.
            location.Warn(
                $"The test split of {location.Options.Path} has no labels, so val is read. data.split: test reads it all the same.");
            unread = set._paths;
            set = new ParquetSet(other);
        }

        var labelled = set.Labelled(channels);
        return labelled with { LabelFiles = [.. unread, .. set._paths, .. labelled.LabelFiles] };
    }

    private static DataLocation? Validation(DataLocation location)
    {
        if (location.Options is not { Split: null, LabelColumn: null } || location.Splits.Training || !location.IsFolder)
        {
            return null;
        }

        var parts = location.Entries(location.Path).Where(entry => IsShard(entry.Name)).Select(entry => Splits.In(entry.Name)).ToList();
        return parts.Contains("test") && parts.Contains("val") ? location.ForSplit("val") : null;
    }

    private static string Top(ParquetShard.Column column) => column.Name.Split('.')[0];

    private static ParquetShard.Column ImageColumn(ParquetShard shard)
    {
        var found = shard.Columns
            .Where(column => column.IsBytes && (!column.Name.Contains('.') || column.Name.EndsWith(BytesField, StringComparison.Ordinal)))
            .ToList();
        return (found.Count == 1 ? found : found.FindAll(column => ImageColumns.Contains(Top(column)))) is [var only]
            ? only
            : throw new InputException(
                $"{shard.Path} is a Parquet file with no one column of images. It has: {Excerpt.Of(shard.Columns.Select(Top).Distinct())}. "
                + "Save arrays with numpy.savez(file, x=…, y=…), and a table of numbers as CSV.");
    }

    private ClassifiedInputs Labelled(int? channels)
    {
        string[] order = _names is null ? [] : ["class_order"];
        _location.Honours("Parquet shards", [.. FormatKeys.OfImageFiles, "label_column", .. order]);
        if (_imageFiles.Count > 0 && _imageFiles.Count != _labels.Count)
        {
            throw new InputException($"Some shards of {_location.Path} hold their images, and others only name them. Save all in one way.");
        }

        IInputSource images = _imageFiles.Count > 0
            ? new ImageFiles(_location, _location.Folder, _imageFiles, channels)
            : new ParquetImages(_location.Options, channels, _paths, _groups);
        return ShardLabels.Of(_location, images, _labels, _names);
    }

    private void Add(string path)
    {
        using var shard = new ParquetShard(path);
        var rows = shard.GroupRows.Sum(count => (long)count);
        if (_labels.Count + rows > Selection.MaxItems)
        {
            throw new InputException($"{path} takes the data set past the limit of {Selection.MaxItems:N0} items.");
        }

        var images = ImageColumn(shard);
        var first = _labels.Count;
        foreach (var (number, count) in shard.GroupRows.Index().Where(group => group.Item > 0))
        {
            _groups.Add(new ParquetImages.Group(path, number, images, first, count));
            first += count;
        }

        AddImageFiles(shard, images);
        var classes = shard.ClassLabels();
        var column = LabelColumnOf(shard, images, classes);
        var names = column is null ? null : classes.GetValueOrDefault(column.Name);
        if (_labels.Count > 0 && !(names ?? []).SequenceEqual(_names ?? []))
        {
            throw new InputException($"{path} names other classes than {_paths[0]}. The shards must be of one data set.");
        }

        _names = names;
        foreach (var label in column is null ? Enumerable.Repeat<string?>(null, (int)rows) : shard.Texts(column))
        {
            // One string serves all the rows of a class.
            _spellings.Add(label);
            _spellings.TryGetValue(label, out var shared);
            _labels.Add(shared);
        }
    }

    // A set that was made from files and saved with to_parquet may hold only their paths.
    private void AddImageFiles(ParquetShard shard, ParquetShard.Column images)
    {
        if (shard.Columns.FirstOrDefault(column => column.Name == $"{Top(images)}.path" && !column.IsList) is not { } paths
            || shard.Texts(paths).FirstOrDefault() is null
            || Enumerable.Range(0, shard.GroupRows.Count).SelectMany(group => shard.Bytes(group, images)).Any(image => image is not null))
        {
            return;
        }

        var roots = new Folders.ImageRoots(_location, shard.Path);
        _imageFiles.AddRange(shard.Texts(paths).Select(path => roots.NameOf(_location.Folder, path ?? "")));
    }

    private ParquetShard.Column? LabelColumnOf(ParquetShard shard, ParquetShard.Column images, Dictionary<string, List<string>> classes)
    {
        if (ShardLabels.AreDeclined(_location.Options))
        {
            return null;
        }

        var others = shard.Columns.Where(column => Top(column) != Top(images)).ToList();
        var choices =
            $"Set data.label_column to one of: {Excerpt.Of(others.Where(column => !column.IsList).Select(column => column.Name))}.";
        ParquetShard.Column? Named(params IEnumerable<string> names) => names
            .SelectMany(name => others.Where(column =>
                name.Equals(column.IsList ? Top(column) : column.Name, StringComparison.OrdinalIgnoreCase)))
            .FirstOrDefault();

        var found = _location.Options.LabelColumn is { } asked
            ? Named(asked, $"{asked}_label") ?? throw new InputException($"{shard.Path} has no column {asked}. {choices}")
            : classes.Count == 1 ? Named(classes.Keys)
            : Named([.. LabelColumn.Headings(_location.Options), "fine_label", "cls"]);
        if (found is null && classes.Count > 1)
        {
            throw new InputException($"{shard.Path} has several columns that could hold the labels. {choices}");
        }

        if (found is null && others.Count > 0)
        {
            ShardLabels.RefuseUnfound(_location, others.Select(Top).Distinct());
        }

        return found is { IsList: true }
            ? throw new InputException($"{shard.Path} gives each image a list in {Top(found)}, and this reader needs one class an image.")
            : found;
    }
}

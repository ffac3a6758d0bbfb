using Certify.Core;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Packed;

/// <summary>
/// An array of inputs and the array of their labels, from a <c>.npz</c> file or from <c>.npy</c> or IDX files side by side.
/// </summary>
internal sealed class ArrayPair : IDisposable
{
    /// <summary>The keys under <c>data</c> that arrays of images or features honour.</summary>
    public static readonly string[] Keys = [.. FormatKeys.OfPixels, .. FormatKeys.OfLabels, "layout"];

    private readonly List<IDisposable> _opened = [];
    private readonly List<string> _files = [];

    private ArrayPair(DataLocation location)
    {
        try
        {
            (X, Y) = OpenOwn(location);
            if (location.LabelsPath is { } labels)
            {
                Y = OpenLabels(location, labels);
            }

            if (X.Shape.Count == 0 || X.Rows > Selection.MaxItems)
            {
                throw new InputException($"{X} must have a row for each input, and at most {Selection.MaxItems:N0} rows.");
            }

            if (Y is not null && (Y.Shape.Count == 0 || Y.Rows != X.Rows))
            {
                throw new InputException($"{X} has {X.Rows:N0} inputs, but {Y} has {Y.Rows:N0} labels. They must belong together.");
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public StoredArray X { get; }

    /// <summary>
    /// As many rows as <see cref="X"/>, of any shape. Null where there are no labels, or <c>labels</c> names a text file.
    /// </summary>
    public StoredArray? Y { get; }

    /// <summary>The class names that a <c>.npz</c> file carries.</summary>
    public IReadOnlyList<string>? ClassNames { get; private set; }

    public IReadOnlyList<string> Files => _files;

    /// <exception cref="InputException">The arrays cannot be found or read, or do not belong together.</exception>
    public static ArrayPair Open(DataLocation location) => new(location);

    public void Dispose() => _opened.ForEach(opened => opened.Dispose());

    private static string FileIn(DataLocation location)
    {
        var names = location.Entries(location.Path).Where(entry => !entry.IsFolder).Select(entry => entry.Name).ToList();
        var archives = names.FindAll(name => name.EndsWith(".npz", StringComparison.OrdinalIgnoreCase));
        var name = ArrayName.PickInputs(names.Where(ArrayName.IsArrayFile), location.Splits, location.Path)?.Name
            ?? (archives.Count > 1 ? location.Splits.Pick(archives, Splits.In, location.Path) : archives) switch
            {
                [var only] => only,
                _ => throw new InputException($"{location.Path} holds no one set of arrays. Name the file of the inputs as the data."),
            };
        return location.Files.Allow(Path.Join(location.Path, name));
    }

    private static void WarnOfUnread(DataLocation location, IEnumerable<string> others, string key)
    {
        if (others.ToList() is [_, ..] names)
        {
            location.Findings.Warn(
                Findings.NoLabels,
                $"No labels were found for {location.Options.Path}. If they are among {Excerpt.Of(names)}, name them as {key}.");
        }
    }

    private static string OneOf(List<string> labels, DataLocation location, string path)
    {
        var fitting = location.Splits.Pick(labels, Splits.In, path);
        if (fitting.Count > 1)
        {
            location.Warn($"{path} holds several sets of labels: {Excerpt.Of(fitting)}. The first is read; data.label_column chooses.");
        }

        return fitting[0];
    }

    private (StoredArray X, StoredArray? Y) OpenOwn(DataLocation location)
    {
        var path = location.IsFolder ? FileIn(location) : location.Path;
        if (FormatDetection.OfFile(path) == DataFormat.Npz)
        {
            return FromArchive(Keep(NpzFile.Open(path), path), location);
        }

        location.Splits.Confirm(path);
        var name = ArrayName.Of(Path.GetFileName(path));
        if (name.Role == ArrayRole.Labels)
        {
            throw new InputException($"{path} holds labels, by its name. Name the file of the inputs as the data, or its folder.");
        }

        var siblings = location.Around(location.Folder).Select(entry => entry.Name).Where(ArrayName.IsArrayFile);
        var labels = location.LabelsPath is null ? name.LabelsAmong(siblings) : null;
        if (location.LabelsPath is null && location.Options.LabelColumn is not null)
        {
            location.Refuse("label_column", "an array in a file of its own");
        }

        if (location.LabelsPath is null && labels is null)
        {
            WarnOfUnread(location, siblings.Where(other => ArrayName.Of(other).Role != ArrayRole.Inputs), "data.labels");
        }

        return (OpenFile(path), labels is null ? null : OpenFile(location.Files.Allow(Path.Join(location.Folder, labels))));
    }

    private (StoredArray X, StoredArray? Y) FromArchive(NpzFile archive, DataLocation location)
    {
        var inputs = ArrayName.PickInputs(archive.Names, location.Splits, archive.Path)
            ?? (archive.Names.Count == 1 ? ArrayName.Of(archive.Names.First()) : null)
            ?? throw new InputException(
                $"{archive.Path} has no array of inputs. It holds: {Excerpt.Of(archive.Names)}. Save it as numpy.savez(file, x=…, y=…).");
        if (archive.Find("class_names", "classes", "label_names") is { Type.IsText: true, Length: <= ClassList.MaxClasses } names)
        {
            ClassNames = names.ReadStrings();
        }

        var labels = location.LabelsPath is not null ? null : location.Options.LabelColumn ?? inputs.LabelsAmong(archive.Names);
        if (location.LabelsPath is null && labels is null)
        {
            WarnOfUnread(location, archive.Names.Where(name => name != inputs.Name && Splits.In(name) is var split
                && (split is null || inputs.Split is null || split == inputs.Split)), "data.label_column");
        }

        if (inputs.Name == "arr_0" && archive.Contains("arr_2"))
        {
            location.Warn($"{archive.Path} has unnamed arrays, of which arr_0 is read as the inputs. Name them, as x_test and y_test.");
        }

        return (archive[inputs.Name], labels is null ? null : archive[labels]);
    }

    private StoredArray? OpenLabels(DataLocation location, string path)
    {
        switch (FormatDetection.OfFile(path))
        {
            case DataFormat.Npz:
                var archive = Keep(NpzFile.Open(path), path);
                var labels = archive.Names.Where(name => archive.Names.Count == 1 || ArrayName.Of(name).Role == ArrayRole.Labels).ToList();
                return archive[location.Options.LabelColumn ?? (labels.Count == 0 ? "y" : OneOf(labels, location, path))];
            case DataFormat.Table:
                return null;
            default:
                if (location.Options.LabelColumn is not null)
                {
                    location.Refuse("label_column", "labelled by an array in a file of its own");
                }

                return OpenFile(path);
        }
    }

    private StoredArray OpenFile(string path) =>
        Keep(FormatDetection.OfFile(path) == DataFormat.Idx ? Idx.Open(path) : Npy.Open(path), path);

    private T Keep<T>(T opened, string path)
        where T : IDisposable
    {
        _opened.Add(opened);
        _files.Add(path);
        return opened;
    }
}

using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// ImageNet32 and its kin (Chrabaszcz et al., 2017), as <c>.npz</c> files or pickles: <c>data</c> has a row for each image, and
/// <c>labels</c> has the devkit's ids, which count from 1.
/// </summary>
internal static partial class SmallImageNet
{
    public static bool IsBatch(string name) => Batch().IsMatch(name);

    /// <summary>Whether an archive of any name is laid out so. With a label 0, or options for plain arrays, it is not.</summary>
    public static bool IsIn(string path, DataOptions options)
    {
        using var archive = NpzFile.Open(path);
        return options is { Layout: null, Labels: null, LabelColumn: null }
            && (IsBatch(Path.GetFileName(path)) || archive.Names.All(name => name is "data" or "labels" or "mean"))
            && archive.Find("data") is { Shape.Count: 2 } rows && ImageRows.SideOf(rows) is 8 or 16 or 32 or 64
            && archive.Find("labels") is { Type.IsText: false, RowLength: 1 } labels && labels.ReadAll<double>().All(label => label >= 1);
    }

    public static ClassifiedInputs Open(DataLocation location)
    {
        location.Honours("ImageNet in small images", FormatKeys.OfPixels);
        var paths = Shards.Of(location, name => IsBatch(name) || name.EndsWith(".npz", StringComparison.OrdinalIgnoreCase), "batches");
        var rows = new ImageRows(location.Options);
        return rows.Fill(paths, Add, () => Labelled(location, rows));

        void Add(string path)
        {
            if (InputFile.Start(path, 2) is [(byte)'P', (byte)'K'])
            {
                var archive = rows.Keep(NpzFile.Open(path));
                rows.Add(archive["data"], archive["labels"].ReadAll<int>());
            }
            else
            {
                var batch = new PickledBatch(path);
                rows.Add(rows.Keep(batch.Images()), batch.Labels("labels"));
            }
        }
    }

    private static ClassifiedInputs Labelled(DataLocation location, ImageRows rows)
    {
        if (rows.Labels.Contains(0))
        {
            throw new InputException(
                $"{location.Path} has the label 0, but ImageNet32's count from 1. Save it with numpy.savez(file, x=…, y=…), "
                + "with x as N×3×H×W and classes from 0.");
        }

        var listed = location.ClassesPath is { } path ? ClassList.Read(path) : null;
        if (listed?.HasWordNetIds != true)
        {
            location.Warn(
                $"The labels of {location.Options.Path} count from 1, and are lowered by one, as for models trained on these files. "
                + "Models of full-size ImageNet number the classes otherwise: for one of those, set data.classes to its WordNet ids.");
            return ClassifiedInputs.Numbered(rows, [.. rows.Labels.Select(label => label - 1)], listed);
        }

        var devkit = Devkit.Near(location);
        var ids = devkit.WordNetIds();
        var names = rows.Labels.Select(label => ids.GetValueOrDefault(label, $"{label}")).ToList();
        var set = ClassLabels.Of(rows, names, listed, location.Path, row => $"{location.Path}, row {row}");
        return set with { LabelFiles = [.. devkit.Files, .. set.LabelFiles] };
    }

    [GeneratedRegex(@"^(val_data|train_data_batch_[0-9]+)(\.npz)?$")]
    private static partial Regex Batch();
}

using System.Text.RegularExpressions;
using Certify.Core;

namespace Certify.Engine.Data.Downloads;

/// <summary>CIFAR's Python version, as torchvision downloads it: <c>cifar-10-batches-py</c> and <c>cifar-100-python</c>.</summary>
internal static partial class CifarBatches
{
    private const int Cifar10Classes = 10;

    public static bool IsBatch(string name) => Batch().IsMatch(name);

    public static ClassifiedInputs Open(DataLocation location)
    {
        location.Honours("CIFAR's Python version", [.. FormatKeys.OfPixels, "label_column"]);
        var paths = Shards.Of(
            location, IsBatch, "CIFAR batches", name => name.StartsWith("data_", StringComparison.Ordinal) ? "train" : Splits.In(name));
        var rows = new ImageRows(location.Options);
        string? key = null;
        return rows.Fill(paths, Add, Finish);

        void Add(string path)
        {
            var batch = new PickledBatch(path);
            key ??= LabelKey(location, batch);
            rows.Add(rows.Keep(batch.Images()), batch.Labels(key));
        }

        ClassifiedInputs Finish()
        {
            if (key == "labels" && !rows.Labels.Contains(0) && rows.Labels.Any(label => label >= Cifar10Classes))
            {
                throw new InputException(
                    $"{location.Path} has labels up to {rows.Labels.Max()} and none of 0, so they may count from 1. "
                    + "If it is ImageNet32 or ImageNet64, set data.format: imagenet32. If not, save it with numpy.savez(file, x=…, y=…).");
            }

            if (location.ClassesPath is null && location.Find(location.Folder, "batches.meta", "meta") is { } meta)
            {
                return new ClassifiedInputs(rows, [.. rows.Labels], new PickledBatch(meta).Names($"{key![..^1]}_names"), [meta]);
            }

            return ClassifiedInputs.Numbered(rows, [.. rows.Labels], ClassList.Find(location));
        }
    }

    private static string LabelKey(DataLocation location, PickledBatch batch) =>
        (batch.Has("fine_labels"), location.Options.LabelColumn?.ToLowerInvariant()) switch
        {
            (false, null or "labels") => "labels",
            (true, null or "fine" or "fine_labels") => "fine_labels",
            (true, "coarse" or "coarse_labels") => "coarse_labels",
            (_, var other) =>
                throw new InputException($"data.label_column = {other} does not fit {location.Path}. CIFAR-100 has fine and coarse."),
        };

    [GeneratedRegex("^(test_batch|data_batch_[0-9]+|test|train)$")]
    private static partial Regex Batch();
}

using Certify.Core;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Packed;

internal static class CifarSet
{
    public static ClassifiedInputs Open(DataLocation location)
    {
        string[] paths = [location.Path];
        if (location.IsFolder)
        {
            var parts = location.Entries(location.Path).Where(entry => entry.Name.EndsWith(".bin", StringComparison.Ordinal)).ToLookup(entry => Splits.In(entry.Name) ?? "train");
            paths = [.. parts[location.Splits.Pick([.. parts.Select(part => part.Key)], location.Path)].Select(entry => location.Files.Allow(entry.Path))];
        }

        var files = new List<RecordFile>();
        var labels = new List<int>();
        var label = new byte[1];
        foreach (var path in paths)
        {
            var bytes = ByteSource.Open(path);
            if (bytes.MaxLength % 3073 != 0)
            {
                throw new InputException($"{path} is not a CIFAR file.");
            }

            files.Add(new RecordFile(path, bytes, (int)(bytes.MaxLength / 3073), 0, 3073));
            for (var i = 0L; i < files[^1].Count; i++)
            {
                bytes.ReadExactly(i * 3073, label, path);
                labels.Add(label[0]);
            }
        }

        var classes = ClassList.Find(location, "batches.meta.txt");
        return new ClassifiedInputs(new PackedImages(files, new Shape(3, 32, 32), location.Options.Transform()), [.. labels], classes?.Names, classes is null ? [] : [classes.Path]);
    }
}

using System.Buffers.Binary;
using Certify.Core;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Packed;

internal static class IdxSet
{
    public static bool IsImagesName(string name) => name.Contains("images", StringComparison.Ordinal) && name.Contains("idx3", StringComparison.Ordinal);

    public static ClassifiedInputs Open(DataLocation location)
    {
        var path = location.Path;
        if (location.IsFolder)
        {
            var parts = location.Entries(path).Where(entry => IsImagesName(entry.Name)).ToLookup(entry => Splits.In(entry.Name) ?? entry.Name);
            path = location.Files.Allow(parts[location.Splits.Pick([.. parts.Select(part => part.Key)], path)].First().Path);
        }

        var name = Path.GetFileName(path).Replace("images", "labels").Replace("idx3", "idx1").Replace(".gz", "");
        var labelsPath = location.LabelsPath ?? location.Find(location.Folder, name, name + ".gz") ?? throw new InputException($"{path} has no labels beside it.");
        var bytes = ByteSource.Open(path);
        var header = new byte[16];
        bytes.ReadExactly(0, header, path);
        int Field(int i) => BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(4 * i));
        var shape = new Shape(1, Field(2), Field(3));
        using var labelBytes = ByteSource.Open(labelsPath);
        var labels = new byte[Field(1)];
        labelBytes.ReadExactly(8, labels, labelsPath);
        var classes = ClassList.Find(location);
        var images = new PackedImages([new RecordFile(path, bytes, labels.Length, 16, shape.Length)], shape, location.Options.Transform());
        return new ClassifiedInputs(images, Array.ConvertAll(labels, label => (int)label), classes?.Names, classes is null ? [labelsPath] : [labelsPath, classes.Path]);
    }
}

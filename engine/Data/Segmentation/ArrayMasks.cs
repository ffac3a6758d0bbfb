using Certify.Core;
using Certify.Engine.Arrays;
using Certify.Engine.Data.Packed;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Arrays of images with N×H×W maps, or of clouds with N×P parts.</summary>
internal sealed class ArrayMasks(StoredArray maps, int height, int width, ImageTransform transform) : IMaskSource
{
    /// <summary>Whether the data is a file that is no image, or a folder with arrays and nothing else to go by.</summary>
    public static bool AreAt(DataLocation location) => location.IsFolder
        ? location.Entries(location.Path) is var entries && !entries.Any(entry => entry.IsImage || entry.IsFolder)
            && entries.Any(entry => Path.GetExtension(entry.Name).ToLowerInvariant() is ".npz" or ".npy")
        : FormatDetection.OfFile(location.Path) != DataFormat.Images;

    public static MaskedInputs Open(DataLocation location, int? channels)
    {
        if (!location.IsFolder && FormatDetection.OfFile(location.Path) is not (DataFormat.Npz or DataFormat.Npy or DataFormat.Idx))
        {
            throw new InputException($"{location.Path} is no segmentation data. Name a folder with images/ and masks/, or a .npz file.");
        }

        var arrays = ArrayPair.Open(location);
        try
        {
            var list = location.ClassesPath is null && arrays.ClassNames is not null ? null : ClassList.Find(location);
            var rules = LabelRules.Named(list?.Names ?? arrays.ClassNames);
            string[] files = list is null ? [] : [list.Path];
            if (location.LabelsPath is not null && arrays.Y is null)
            {
                location.Refuse("labels", "an array, whose masks must be an array too");
            }

            if (ArrayClouds.Of(arrays, (SegmentationData)location.Options, channels) is { } clouds)
            {
                string[] layout = location.Options.Layout == ArrayLayout.Features ? ["layout"] : [];
                location.Honours("an array of point clouds", [.. FormatKeys.OfClouds, .. FormatKeys.OfLabels, .. layout]);
                return new MaskedInputs(clouds, arrays.Y is null ? null : clouds, rules, files) { AreClouds = true };
            }

            location.Honours("an array of images", [.. ArrayPair.Keys, .. FormatKeys.OfMasks]);
            var inputs = new ArrayInputs(arrays, location.Options);
            var (_, height, width) = inputs.StoredShape;
            return arrays.Y is { } y
                && !y.Shape.Skip(1).Where(side => side != 1).SequenceEqual(new[] { height, width }.Where(side => side != 1))
                ? throw new InputException(
                    $"{y} does not give each pixel of {arrays.X} a class. Segmentation needs N×{height}×{width} labels.")
                : new MaskedInputs(
                    inputs, arrays.Y is null ? null : new ArrayMasks(arrays.Y, height, width, location.Options.Transform()), rules, files);
        }
        catch
        {
            arrays.Dispose();
            throw;
        }
    }

    public IndexMask ReadMask(int index) => transform.Apply(new IndexMask(height, width, maps.ReadRow<int>(index)), LabelRules.Ignored);

    public void HashMask(ContentHash hash, int index) => hash.Add(maps.ReadRowBytes(index));
}

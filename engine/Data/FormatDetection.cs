using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;
using Certify.Engine.Data.Downloads;
using Certify.Engine.Data.Folders;
using Certify.Engine.Data.Packed;
using Certify.Engine.Images;

namespace Certify.Engine.Data;

/// <summary>Tells how a data set is stored: a file by its content, a folder by what it holds.</summary>
internal static class FormatDetection
{
    private const string Known =
        "Data may be image folders, a label table, .npz, .npy, IDX, Parquet or WebDataset files, or CIFAR, SVHN or ImageNet as published.";

    /// <summary>The format, and the place of the data once the wanted split's folder and any mere wrappers are entered.</summary>
    /// <exception cref="InputException">It is in no known format.</exception>
    public static (DataLocation Location, DataFormat Format) Detect(DataLocation location)
    {
        var stated = location.Options.Format;
        if (!location.IsFolder)
        {
            return (location, stated ?? DownloadFormats.Refined(location, OfFile(location.Path)));
        }

        for (var depth = 0; ; depth++)
        {
            var entries = location.Entries(location.Path);
            if ((stated is DataFormat.Folder or DataFormat.Images ? null : OfFilesIn(location, entries)) is { } format)
            {
                return (location, stated ?? DownloadFormats.Refined(location, format));
            }

            if ((ImageNetSet.Inner(location, entries) ?? Inner(location, entries)) is not { } inner)
            {
                return (location, stated ?? OfImagesIn(location, entries));
            }

            location = depth < ImageFiles.MaxDepth ? inner : throw ImageFiles.TooDeep(location.Options.Path.Location, inner.Path);
        }
    }

    /// <summary>Any text counts as a table.</summary>
    public static DataFormat OfFile(string path)
    {
        long length;
        using (var file = InputFile.Open(path))
        {
            length = file.Length;
        }

        // CIFAR has no signature, so its first pixels can look like any other format's.
        var cifar = CifarSet.FormatOf(length);
        if (length > 0 && path.EndsWith(".bin", StringComparison.OrdinalIgnoreCase) && cifar is not null)
        {
            return cifar.Value;
        }

        using var bytes = ByteSource.Open(path);
        var lead = new byte[512];
        ReadOnlySpan<byte> start = lead.AsSpan(0, bytes.ReadUpTo(0, lead, path));
        return start switch
        {
            [] => throw new InputException($"{path} is empty."),
            _ when start.StartsWith(Npy.Magic) => DataFormat.Npy,
            [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..] => DataFormat.Npz,
            _ when Idx.IsHeader(start) => DataFormat.Idx,
            _ when DownloadFormats.OfFile(path, start) is { } published => published,
            _ when Path.GetExtension(path).ToLowerInvariant() is ".csv" or ".tsv" or ".txt" => DataFormat.Table,
            _ when ImageDecoder.IsImage(start) || ImageDecoder.HasImageEnding(path) => DataFormat.Images,
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] =>
                throw new InputException($"{path} is an HDF5 file. Save its arrays with numpy.savez(file, x=…, y=…)."),
            _ when path.EndsWith(".bin", StringComparison.OrdinalIgnoreCase) => DataFormat.Cifar10,
            _ when !start.ContainsAnyInRange((byte)0, (byte)8) || start is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] => DataFormat.Table,
            _ => cifar ?? throw new InputException($"{path} is in no known format. {Known}"),
        };
    }

    private static DataFormat? OfFilesIn(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        var files = entries.Where(entry => !entry.IsFolder).ToList();
        if (files.Find(file => CifarSet.SplitOf(file.Name) is not null) is { Name: not null } batch)
        {
            return OfFile(location.Files.Allow(batch.Path)) == DataFormat.Cifar100 ? DataFormat.Cifar100 : DataFormat.Cifar10;
        }

        if (files.Find(file => ArrayName.IsArrayFile(file.Name) && ArrayName.Of(file.Name).Role == ArrayRole.Inputs) is { Name: { } name })
        {
            return ArrayName.IsIdx(name) ? DataFormat.Idx : DataFormat.Npy;
        }

        if (DownloadFormats.OfFolder(location, entries) is { } published)
        {
            return published;
        }

        if (!entries.Any(entry => entry.IsFolder || entry.IsImage) && files.Exists(file => Path.GetExtension(file.Name) == ".npz"))
        {
            return DataFormat.Npz;
        }

        var hasTable = location.LabelsPath is null ? ImageTable.FindIn(location) is not null : !ImageNetSet.NamesItsLabels(location);
        return hasTable ? DataFormat.Table : null;
    }

    // A class may be called "train", so folders count as splits only where two are, or where there is no other.
    private static DataLocation? Inner(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        var folders = entries.Where(entry => entry.IsFolder).Select(entry => entry.Name).ToList();
        var splits = folders.FindAll(name => Splits.Of(name) is not null || name == location.Splits.Asked);
        if (splits.Count > 1
            || (splits.Count == 1 && (folders.Count == 1 || location.Splits.Asked is not null || Splits.Of(splits[0]) != "train")))
        {
            return location.Inside(location.Splits.Pick(splits, location.Path), isSplit: true);
        }

        // Hugging Face's cache, and archives that unpack side by side, as Imagenet32_train and Imagenet32_val do.
        if (folders.Contains("blobs") && folders.Contains("snapshots"))
        {
            return location.Inside("snapshots", isSplit: false);
        }

        if (folders.Count > 1 && folders.TrueForAll(name => Splits.In(name) is not null)
            && folders.TrueForAll(name => location.Entries(Path.Join(location.Path, name)).All(entry => !entry.IsImage && !entry.IsFolder))
            && location.Splits.Pick(folders, Splits.In, location.Path) is [var part])
        {
            return location.Inside(part, isSplit: true);
        }

        var wraps = folders is [var only] && !entries.Any(entry => entry.IsImage)
            && (only.ToLowerInvariant() is "images" or "imgs" or "img" || !location.Entries(Path.Join(location.Path, only))
                .Any(entry => entry.IsImage));
        return wraps ? location.Inside(folders[0], isSplit: false) : null;
    }

    private static DataFormat OfImagesIn(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        if (entries.Any(entry => entry.IsFolder && ImageFiles.Under(location, entry.Path).Count > 0))
        {
            return DataFormat.Folder;
        }

        var hint = entries.Any(entry => Path.GetExtension(entry.Name) == ".arrow")
            ? "These are Hugging Face's Arrow files. Save the split with to_parquet, or download the repository's Parquet files."
            : entries.Count(entry => entry.IsFolder) > 1 ? $"If it holds several, name the folder of one. {Known}"
            : Known;
        var held = entries.Count == 0 ? "is empty" : $"holds no data set, only {Excerpt.Of(entries.Select(entry => entry.Name))}";
        return entries.Any(entry => entry.IsImage) ? DataFormat.Images : throw new InputException($"{location.Path} {held}. {hint}");
    }
}

using Certify.Core.Files;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Downloads;

/// <summary>Recognises data sets in the forms in which they are published.</summary>
internal static class DownloadFormats
{
    /// <summary>The format of a folder, by the names of its files, so that no other split is opened, and so uploaded.</summary>
    public static DataFormat? OfFolder(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        if (ImageNetSet.Holds(location, entries))
        {
            return DataFormat.Imagenet;
        }

        // An archive beside folders or images has been unpacked there, and a table beside images lists them.
        var files = entries.Where(entry => !entry.IsFolder).Select(entry => entry.Name).ToList();
        var onlyFiles = !entries.Any(entry => entry.IsFolder || entry.IsImage);
        bool HasNoOtherSet() => onlyFiles || (!entries.Any(entry => entry.IsImage) && entries.Count(entry => entry.IsFolder) == 1
            && location.LabelsPath is null && Folders.ImageTable.FindIn(location) is null);

        return files.Exists(name => CifarBatches.IsBatch(name) && name.Contains('_')) ? DataFormat.Cifar10
            : files.Exists(CifarBatches.IsBatch) && (onlyFiles || files.Contains("meta")) ? DataFormat.Cifar100
            : files.Exists(SvhnSet.IsPart) ? DataFormat.Svhn
            : files.Exists(name => SmallImageNet.IsBatch(name) && !Path.HasExtension(name)) ? DataFormat.Imagenet32
            : files.Exists(ParquetSet.IsShard) && HasNoOtherSet() ? DataFormat.Parquet
            : files.Exists(TarFile.HasEnding) && onlyFiles && !files.Exists(IsUnpacked) ? DataFormat.Webdataset
            : null;
    }

    /// <summary>What a file is by its content; null for none of these.</summary>
    public static DataFormat? OfFile(string path, ReadOnlySpan<byte> start) => start switch
    {
        _ when Pickle.Matches(start) => SmallImageNet.IsBatch(Path.GetFileName(path)) ? DataFormat.Imagenet32 : DataFormat.Cifar10,
        _ when MatFile.Matches(start) => DataFormat.Svhn,
        _ when start.StartsWith("PAR1"u8) => DataFormat.Parquet,
        { Length: > 262 } when start[257..].StartsWith("ustar"u8) => DataFormat.Webdataset,
        _ => null,
    };

    /// <summary>Tells ImageNet's forms from the plain archives in which they come.</summary>
    public static DataFormat Refined(DataLocation location, DataFormat format) => format switch
    {
        DataFormat.Npz when SmallImageNet.IsIn(FirstArchive(location), location.Options) => DataFormat.Imagenet32,
        DataFormat.Webdataset when !location.IsFolder && ImageNetSet.IsArchive(Path.GetFileName(location.Path))
            && ImageNetSet.Holds(location, [new FolderEntry(location.Folder, Path.GetFileName(location.Path), IsFolder: false)]) =>
            DataFormat.Imagenet,
        _ => format,
    };

    /// <summary>Whether CIFAR data is the Python version, and not the binary one.</summary>
    public static bool IsPickled(DataLocation location) => location.IsFolder
        ? !location.Entries(location.Path).Any(entry => Packed.CifarSet.SplitOf(entry.Name) is not null)
            && location.Entries(location.Path).Any(entry => CifarBatches.IsBatch(entry.Name))
        : !location.Path.EndsWith(".bin", StringComparison.OrdinalIgnoreCase) && Pickle.Matches(InputFile.Start(location.Path, 2));

    private static bool IsUnpacked(string name) => Path.GetExtension(name).ToLowerInvariant() is ".npz" or ".npy" or ".bin";

    private static string FirstArchive(DataLocation location)
    {
        if (!location.IsFolder)
        {
            return location.Path;
        }

        var names = location.Entries(location.Path).Select(entry => entry.Name)
            .Where(name => name.EndsWith(".npz", StringComparison.OrdinalIgnoreCase)).ToList();
        var wanted = names.Count > 1 ? location.Splits.Pick(names, Splits.In, location.Path) : names;
        return location.Files.Allow(Path.Join(location.Path, wanted[0]));
    }
}

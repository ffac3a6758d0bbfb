using System.Runtime.CompilerServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;

namespace Certify.Engine.Data;

/// <summary>Where a data set lies on this machine, and the one way to the files around it.</summary>
internal sealed record DataLocation
{
    // Each format's detection lists the data's folder, which may hold a million images. Copies of this location share the listing.
    private readonly StrongBox<FolderEntry[]> _largest = new([]);

    /// <exception cref="InputException">There is nothing at the path, or it may not be read.</exception>
    public DataLocation(DataOptions options, IInputFiles files, bool training = false)
    {
        Options = options;
        Files = files;
        Splits = new Splits(options.Split, training);
        Path = Existing("data", options.Path);
        LabelsPath = options.Labels is null ? null : Existing("data.labels", options.Labels);
        ClassesPath = options.Classes is null ? null : Existing("data.classes", options.Classes);
        IsFolder = Directory.Exists(Path);
    }

    public DataOptions Options { get; }

    public IInputFiles Files { get; }

    /// <summary>What the readers left out or guessed, and, as errors, the options that they ignored.</summary>
    public Findings Findings { get; } = new();

    public Splits Splits { get; private init; }

    public string Path { get; private init; }

    public string? LabelsPath { get; }

    public string? ClassesPath { get; }

    public bool IsFolder { get; }

    /// <summary>The path if it is a folder, or else the folder that holds it.</summary>
    public string Folder => IsFolder ? Path : System.IO.Path.GetDirectoryName(Path)!;

    /// <summary>What operating systems, archivers and notebooks leave behind: never data, and never a class.</summary>
    public static bool IsClutter(string name) => name.StartsWith('.')
        || name.ToUpperInvariant()
            is "__MACOSX" or "__PYCACHE__" or "THUMBS.DB" or "DESKTOP.INI" or "@EADIR" or "$RECYCLE.BIN" or "LOST+FOUND";

    public void Warn(string message) => Findings.Warn("data", message);

    /// <summary>A folder's files and folders without clutter, in the order of Python's <c>sorted</c>. Links are followed.</summary>
    public IReadOnlyList<FolderEntry> Entries(string folder)
    {
        if (_largest.Value is [var first, ..] && first.Folder == folder)
        {
            return _largest.Value;
        }

        try
        {
            var listing = new System.IO.Enumeration.FileSystemEnumerable<FolderEntry>(
                Files.Allow(folder),
                (ref entry) => new FolderEntry(folder, entry.FileName.ToString(), entry.IsDirectory),
                new EnumerationOptions { AttributesToSkip = 0, IgnoreInaccessible = false });
            FolderEntry[] entries =
                [.. listing.Where(entry => !IsClutter(entry.Name)).OrderBy(entry => entry.Name, CodePointOrder.Instance)];
            _largest.Value = entries.Length > _largest.Value!.Length ? entries : _largest.Value;
            return entries;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The folder {folder} cannot be listed: {error.Message}", error);
        }
    }

    /// <summary>The files of a folder near the data. One that may not be read, as above a data root, holds none.</summary>
    public IReadOnlyList<FolderEntry> Around(string? folder) => [.. EntriesIfAllowed(folder).Where(entry => !entry.IsFolder)];

    /// <summary>The subfolders of a folder near the data.</summary>
    public IEnumerable<FolderEntry> FoldersAround(string? folder) => EntriesIfAllowed(folder).Where(entry => entry.IsFolder);

    /// <summary>
    /// The data's folder and those above it, nearest first. The default reaches the top of Kaggle's ILSVRC/Data/CLS-LOC/val.
    /// </summary>
    public IEnumerable<string> Above(int levels = 4)
    {
        var folder = Folder;
        for (var level = 0; level <= levels && folder is not null; level++)
        {
            yield return folder;
            folder = System.IO.Path.GetDirectoryName(folder);
        }
    }

    /// <summary>The first of these files that a folder near the data holds, in any letter case.</summary>
    public string? Find(string? folder, params IEnumerable<string> names) => FindAll(folder, names).FirstOrDefault();

    public IEnumerable<string> FindAll(string? folder, IEnumerable<string> names)
    {
        var files = Around(folder).ToLookup(entry => entry.Name, StringComparer.OrdinalIgnoreCase);
        return names.SelectMany(name => files[name]).Select(entry => Files.Allow(entry.Path));
    }

    /// <summary>The subfolder of this name, in any letter case, of a folder near the data.</summary>
    public string? Subfolder(string? folder, string name) => FoldersAround(folder)
        .Where(entry => entry.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Select(entry => entry.Path).FirstOrDefault();

    /// <summary>Whether there is a file that may be read at a path that is only a guess.</summary>
    public bool Has(string path)
    {
        try
        {
            return File.Exists(path) && File.Exists(Files.Allow(System.IO.Path.GetFullPath(path)));
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <inheritdoc cref="Spelling.OnDisk"/>
    public string Respell(string folder, string name) => Spelling.OnDisk(name, form => Has(System.IO.Path.Join(folder, form)));

    /// <summary>The same data, one folder further in.</summary>
    /// <param name="isSplit">Whether the folder is the split that was wanted, so that none is looked for inside it.</param>
    public DataLocation Inside(string name, bool isSplit) => this with
    {
        Path = Files.Allow(System.IO.Path.Join(Path, name)),
        Splits = isSplit ? Splits with { Asked = null } : Splits,
    };

    /// <summary>Another part of the same data.</summary>
    public DataLocation ForSplit(string split) => this with { Splits = Splits with { Asked = split } };

    private IReadOnlyList<FolderEntry> EntriesIfAllowed(string? folder)
    {
        try
        {
            return folder is null ? [] : Entries(folder);
        }
        catch (InputException)
        {
            return [];
        }
    }

    private string Existing(string key, InputPath input)
    {
        var path = System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(Files.Resolve(input)));
        return System.IO.Path.Exists(path) ? path : throw new InputException($"{key}: {input} does not exist.");
    }
}

internal readonly record struct FolderEntry(string Folder, string Name, bool IsFolder)
{
    public string Path => System.IO.Path.Join(Folder, Name);

    public bool IsImage => !IsFolder && Images.ImageDecoder.HasImageEnding(Name);
}

using System.Text;
using Certify.Core;

namespace Certify.Engine.Data.Folders;

/// <summary>Answers as <see cref="DataLocation.Has"/> does, but from listings, so that a table's rows cost no call each.</summary>
internal sealed class FileLookup(DataLocation location)
{
    private static readonly EnumerationOptions s_all = Skipping(0);
    private static readonly EnumerationOptions s_noLinks = Skipping(FileAttributes.ReparsePoint);

    private readonly Dictionary<string, Listing?> _folders = [];

    public bool Has(string path)
    {
        var folder = Path.GetDirectoryName(path)!;
        if (!_folders.TryGetValue(folder, out var listing))
        {
            listing = List(folder);
            _folders[folder] = listing;
        }

        var name = Path.GetFileName(path);
        if (listing?.PlainFiles.Contains(name) == true)
        {
            return true;
        }

        // Only the system knows where a link leads, and whether it takes another case or form of a name for the same.
        var isAbsent = listing is not null && Ascii.IsValid(name) && !listing.AnyCase.Contains(name);
        return !isAbsent && location.Has(path);
    }

    private static EnumerationOptions Skipping(FileAttributes attributes) => new()
    {
        AttributesToSkip = attributes,
        IgnoreInaccessible = false,
    };

    private static IEnumerable<string> Names(string folder, EnumerationOptions options) =>
        Directory.EnumerateFiles(folder, "*", options).Select(path => Path.GetFileName(path));

    /// <returns>Null for a folder that may not be listed.</returns>
    private Listing? List(string folder)
    {
        try
        {
            if (!Directory.Exists(folder))
            {
                return new Listing([], []);
            }

            var allowed = location.Files.Allow(Path.GetFullPath(folder));
            return new Listing([.. Names(allowed, s_noLinks)], Names(allowed, s_all).ToHashSet(StringComparer.OrdinalIgnoreCase));
        }
        catch (Exception failure) when (failure is InputException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private sealed record Listing(HashSet<string> PlainFiles, HashSet<string> AnyCase);
}

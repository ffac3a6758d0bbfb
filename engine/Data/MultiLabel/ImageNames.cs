namespace Certify.Engine.Data.MultiLabel;

/// <summary>Finds the image files that annotations name.</summary>
internal static class ImageNames
{
    // Enough to pass over images that are missing, as dead links leave in sets gathered from the web.
    private const int Tried = 200;

    /// <summary>The first of these folders in which one of the first names is a file.</summary>
    public static string? Root(DataLocation location, IEnumerable<string?> folders, IReadOnlyList<string> names) =>
        folders.FirstOrDefault(
            folder => folder is not null && names.Take(Tried).Any(name => location.Has(Path.Join(folder, location.Respell(folder, name)))));

    /// <summary>Names that lack an extension, completed by the images in a folder. One with no image becomes a missing JPEG.</summary>
    public static List<string> Completed(DataLocation location, string folder, IEnumerable<string> stems)
    {
        var images = location.Entries(folder).Where(entry => entry.IsImage).ToLookup(entry => Path.GetFileNameWithoutExtension(entry.Name));
        return [.. stems.Select(stem => images[stem].Select(entry => entry.Name).FirstOrDefault(stem + ".jpg"))];
    }
}

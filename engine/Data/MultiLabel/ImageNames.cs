namespace Certify.Engine.Data.MultiLabel;

/// <summary>Finds the image files that annotations name.</summary>
internal static class ImageNames
{
    // So many of the first, and as many spread over all: enough to pass over images that are missing.
    private const int Tried = 200;

    /// <summary>The images in the first of these folders that has any, under their names or else without the folders in those.</summary>
    public static ImageFiles? Find(DataLocation location, IReadOnlyList<string?> folders, IReadOnlyList<string> names, int? channels)
    {
        ImageFiles? Named(IReadOnlyList<string> paths)
        {
            var tried = paths.Take(Tried).Concat(paths.Where((_, place) => place % ((paths.Count / Tried) + 1) == 0)).Distinct().ToList();
            return folders.OfType<string>()
                .FirstOrDefault(folder => tried.Exists(name => location.Has(Path.Join(folder, location.Respell(folder, name))))) is { } root
                ? new ImageFiles(location, root, paths, channels)
                : null;
        }

        return Named(names) ?? Named([.. names.Select(name => name[(name.LastIndexOf('/') + 1)..])]);
    }

    /// <summary>Names that lack an extension, completed by the images in a folder. One with no image becomes a missing JPEG.</summary>
    public static List<string> Completed(DataLocation location, string folder, IEnumerable<string> stems)
    {
        var images = location.Entries(folder).Where(entry => entry.IsImage).ToLookup(entry => Path.GetFileNameWithoutExtension(entry.Name));
        return [.. stems.Select(stem => images[stem].Select(entry => entry.Name).FirstOrDefault(stem + ".jpg"))];
    }
}

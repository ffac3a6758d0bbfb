using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Folders;

/// <summary>
/// Finds the images that a table names: in the data's folder, beside the table, or one folder further in, with or without their endings.
/// </summary>
internal sealed class ImageRoots
{
    public const int TrialFolders = 16;

    private const int TrialRows = 10;
    private const int TrialColumns = 16;

    private static readonly string[] Endings = [".jpg", ".png", ".jpeg", ".JPEG", ".JPG", ".PNG", ".tif", ".tiff", ".bmp", ".webp", ".ppm",
        ".pgm"];

    private readonly DataLocation _location;
    private readonly FileLookup _rowFiles;
    private readonly string _tablePath;
    private readonly List<string> _near;
    private readonly List<string> _inner;

    public ImageRoots(DataLocation location, string tablePath)
    {
        (_location, _tablePath) = (location, tablePath);
        _rowFiles = new FileLookup(location);
        _near = [.. new[] { location.Folder, Path.GetDirectoryName(tablePath)! }.Distinct()];
        _inner = [.. location.Entries(location.Folder).Where(entry => entry.IsFolder).Take(TrialFolders).Select(entry => entry.Path)];
    }

    /// <summary>Whether a row is data, and not a title or a header.</summary>
    public bool NamesAnImage(TableRow row) => row.Cells.Take(TrialColumns).Any(cell => ImageDecoder.HasImageEnding(cell)
        || (row.Line <= TrialRows && _near.Concat(_inner).Any(root => Existing(root, cell) is not null)));

    /// <summary>
    /// The column of the file names and the folder that they start from; null where the first rows name no image that is there.
    /// </summary>
    /// <exception cref="InputException">The same names fit several folders.</exception>
    public (int Column, string Root)? Locate(DelimitedTable table) => Locate([.. table.Sample.Take(TrialRows)])
        ?? Locate([.. table.Sample.Skip(TrialRows).Where(row => row.Cells.Any(ImageDecoder.HasImageEnding))]);

    /// <summary>A cell as a path from the root, with forward slashes. It names a missing file where the cell does.</summary>
    public string NameOf(string root, string cell)
    {
        var name = Cleaned(cell);
        return (ImageDecoder.HasImageEnding(name) && !IsAbsolute(name) ? null : Existing(root, cell, _rowFiles.Has))
            ?? (IsAbsolute(name) ? Path.GetFileName(name) : name);
    }

    private (int Column, string Root)? Locate(List<TableRow> rows)
    {
        var fits = (
            from column in Enumerable.Range(0, TrialColumns)
            from root in _near.Concat(_inner)
            let found = rows.Where(row => Existing(root, row[column]) is not null).DistinctBy(row => row[column]).Count()
            where found > 0
            orderby ImageDecoder.HasImageEnding(rows[0][column]) descending, found descending
            select (Column: column, Root: root, Found: found)).ToList();
        if (fits is not [var best, ..])
        {
            return null;
        }

        var rivals = fits.FindAll(fit => fit.Column == best.Column && fit.Found == best.Found).ConvertAll(fit => fit.Root);
        if (rivals.Count > 1 && !_near.Contains(best.Root))
        {
            var split = Splits.In(Path.GetFileName(_tablePath)) ?? Splits.Of(_location.Splits.Asked ?? "");
            return rivals.FindAll(root => split is not null && Splits.In(Path.GetFileName(root)) == split) is [var only]
                ? (best.Column, only)
                : throw new InputException(
                    $"The files that {_tablePath} names are in several folders: "
                    + $"{Excerpt.Of(rivals.Select(root => Path.GetFileName(root)))}. "
                    + "Give one of them as data.path, and the table as data.labels.");
        }

        return (best.Column, best.Root);
    }

    private static string Cleaned(string cell)
    {
        var name = cell.Replace('\\', '/').Replace('\0', '\uFFFD');
        return name.StartsWith("./", StringComparison.Ordinal) ? name[2..] : name;
    }

    private static bool IsAbsolute(string name) => name is ['/', ..] or [_, ':', '/', ..];

    private string? Existing(string root, string cell) => Existing(root, cell, _location.Has);

    private string? Existing(string root, string cell, Func<string, bool> has)
    {
        var name = Cleaned(cell);
        if (name.Length is 0 or > 4096)
        {
            return null;
        }

        // A table made on another machine has that machine's folders in front, so they are taken off one by one.
        var parts = name.Split('/', StringSplitOptions.RemoveEmptyEntries);
        string[] paths = IsAbsolute(name)
            ? [.. parts.Select((_, skipped) => string.Join('/', parts[skipped..])), Path.GetRelativePath(root, name).Replace('\\', '/')]
            : [name];
        var candidates = ImageDecoder.HasImageEnding(name) ? paths : paths.SelectMany(path => Endings.Select(ending => path + ending));
        return candidates.FirstOrDefault(path => has(Path.Join(root, _location.Respell(root, path))));
    }
}

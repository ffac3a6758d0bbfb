using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>Image files as inputs. A file is not touched until it is read or hashed, and one that is corrupt fails alone.</summary>
/// <param name="names">Paths from <paramref name="root"/>, with forward slashes.</param>
/// <param name="channels">The model's, where known: images become grey for 1, and RGB otherwise.</param>
internal sealed class ImageFiles(DataLocation location, string root, IReadOnlyList<string> names, int? channels)
    : EncodedImages(location.Options, channels)
{
    public const int MaxDepth = 32;

    public IReadOnlyList<string> Names { get; } = names;

    public override int Count => Names.Count;

    public override IEnumerable<string> Files => Enumerable.Range(0, Count).Select(PathOf).Where(File.Exists);

    /// <summary>The images under a folder, as paths from it, in the order of torchvision's <c>ImageFolder</c> within a class.</summary>
    /// <param name="other">Gets each file that is no image by its ending.</param>
    /// <exception cref="InputException">Links run in a circle, or there are too many files.</exception>
    public static List<string> Under(DataLocation location, string folder, Action<string>? other = null)
    {
        var folders = new List<(string Prefix, List<string> Images)>();
        var entries = 0L;
        Walk("", 0);
        return [.. folders.OrderBy(part => part.Prefix.TrimEnd('/'), CodePointOrder.Instance).SelectMany(part => part.Images)];

        void Walk(string prefix, int depth)
        {
            var listing = location.Entries(Path.Join(folder, prefix));
            entries += listing.Count;
            if (depth > MaxDepth || entries > Selection.MaxItems)
            {
                throw TooDeep(folder, prefix);
            }

            folders.Add((prefix, [.. listing.Where(entry => entry.IsImage).Select(entry => prefix + entry.Name)]));
            foreach (var entry in listing.Where(entry => !entry.IsFolder && !entry.IsImage))
            {
                other?.Invoke(prefix + entry.Name);
            }

            foreach (var entry in listing.Where(entry => entry.IsFolder))
            {
                Walk($"{prefix}{entry.Name}/", depth + 1);
            }
        }
    }

    public static InputException TooDeep(string folder, string place) => new(
        $"{folder} passes the limit of {MaxDepth} levels or {Selection.MaxItems:N0} files at {Excerpt.Of(place)}. "
        + "Is there a link that leads back to its own folder?");

    /// <summary>Names the files among the images that <see cref="Under"/> passed over.</summary>
    public static void WarnOfOthers(DataLocation location, IEnumerable<string> others)
    {
        if (others.Where(name => !ClassList.IsUsualName(name)).ToList() is [_, ..] left)
        {
            location.Warn(
                $"{left.Count:N0} files of {location.Options.Path} have no ending that torchvision takes for an image, and are not read: "
                + $"{Excerpt.Of(left)}.");
        }
    }

    /// <summary>For names that come from a list, which may have one twice.</summary>
    public ImageFiles WarnOfRepeats(string list)
    {
        var seen = new HashSet<string>();
        if (Names.Where(name => !seen.Add(name)).ToList() is [_, ..] repeats)
        {
            location.Warn($"{list} names {repeats.Count:N0} images a second time, and they count again: {Excerpt.Of(repeats)}.");
        }

        return this;
    }

    public override string Name(int index) => Names[index];

    public override void Dispose()
    {
    }

    protected override byte[] Content(int index)
    {
        var path = PathOf(index);
        try
        {
            // A pipe or a device has no length, so this also keeps a read from waiting for ever.
            RequireFitting(((FileInfo?)File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)).Length);
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ItemFailedException("The file is missing or may not be read.", error);
        }
    }

    private string PathOf(int index) => location.Files.Allow(Path.GetFullPath(location.Respell(root, Names[index]), root));
}

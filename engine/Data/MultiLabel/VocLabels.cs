using System.Xml;
using System.Xml.Linq;
using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Data.Folders;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>PASCAL VOC: an image's classes are the names of its objects, those marked difficult included.</summary>
internal static class VocLabels
{
    private const int MaxAnnotationBytes = 16 << 20;
    private const int MaxListBytes = 256 << 20;

    public static readonly string[] StandardClasses =
    [
        "aeroplane", "bicycle", "bird", "boat", "bottle", "bus", "car", "cat", "chair", "cow",
        "diningtable", "dog", "horse", "motorbike", "person", "pottedplant", "sheep", "sofa", "train", "tvmonitor",
    ];

    /// <summary>
    /// The folders with annotations and images that the path is, lies in, or holds as VOC's archives unpack.
    /// </summary>
    public static IReadOnlyList<string> Roots(DataLocation location)
    {
        IEnumerable<string> Below(string folder) =>
            Folders(location, folder) is not null
            ? [folder]
            : location.Entries(folder).Where(entry => entry.IsFolder && entry.Name.StartsWith("VOC", StringComparison.OrdinalIgnoreCase))
                .Where(entry => Path.GetRelativePath(location.Folder, entry.Path).Count(Path.DirectorySeparatorChar) < 2)
                .SelectMany(entry => Below(entry.Path));

        var inImageSets = !location.IsFolder && Path.GetFileName(Path.GetDirectoryName(location.Folder)) == "ImageSets";
        return location.IsFolder ? [.. Below(location.Path)] : inImageSets ? [Path.GetFullPath("../..", location.Folder)] : [];
    }

    public static TaggedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("in VOC's format", FormatKeys.OfImageFiles);
        var root = Roots(location) switch
        {
            [var only] => only,
            [] => throw new InputException($"{location.Path} is not a VOC folder: that holds Annotations and JPEGImages."),
            var several =>
                throw new InputException($"{location.Path} holds several VOC sets. Set data.path to one of: {Excerpt.Of(several)}."),
        };
        var (annotations, images) = Folders(location, root) ?? throw new InputException($"{root} lacks Annotations or JPEGImages.");
        var list = location.IsFolder ? SplitList(location, root) : location.Path;
        var stored = location.Entries(annotations).Where(entry => HasEnding(entry, ".xml"))
            .ToLookup(entry => entry.Name[..^4], entry => entry.Name);
        List<string> ids = list is null
            ? [.. stored.Select(names => names.Key)]
            : [.. TextFile.Read(list, MaxListBytes).Split('\n', StringSplitOptions.TrimEntries).Where(line => line != "").Select(Id)];

        var bare = list is not null ? [] : location.Entries(images)
            .Where(entry => entry.IsImage && !stored.Contains(Path.GetFileNameWithoutExtension(entry.Name)))
            .Select(entry => entry.Name).ToList();
        if (bare.Count > 0)
        {
            location.Warn($"{bare.Count:N0} images of {images} have no annotation, and are left out: {Excerpt.Of(bare)}.");
        }

        var files = ids.ConvertAll(id => location.Files.Allow(Path.Join(annotations, stored[id].FirstOrDefault(id + ".xml"))));
        var objects = files.ConvertAll(ObjectNames);
        var found = objects.SelectMany(names => names).Distinct().Order(CodePointOrder.Instance).ToArray();
        var (standard, listed) = (new ClassList(root, StandardClasses), ClassList.Find(location));
        var classes = found.All(name => standard.IndexOf(name) >= 0) ? standard : new ClassList(
            root,
            listed is null ? [.. ClassLabels.OneSpellingEach(found, name => files[objects.FindIndex(all => all.Contains(name))])] : found);
        var places = found.ToDictionary(name => name, classes.IndexOf);
        return TaggedInputs.Named(
            new ImageFiles(location, images, ImageNames.Completed(location, images, ids), channels).WarnOfRepeats(list ?? annotations),
            objects.ConvertAll(names => Array.ConvertAll(names, name => places[name])),
            classes.Names,
            listed,
            list is null ? files : [list, .. files]);
    }

    // The lists of single classes follow each name with 1, 0 or -1.
    private static string Id(string line) =>
        line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) is [var id, "1" or "0" or "-1"] ? id : line;

    private static bool HasEnding(FolderEntry entry, string ending) => entry.Name.EndsWith(ending, StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<XElement> Children(XElement parent, string name) =>
        parent.Elements().Where(child => child.Name.LocalName.Equals(name, StringComparison.OrdinalIgnoreCase));

    // Labelling tools call the folder of the photographs "images", or save each annotation beside its photograph.
    private static (string Annotations, string Images)? Folders(DataLocation location, string root)
    {
        var annotations = location.Subfolder(root, "Annotations");
        if (annotations is not null && location.Subfolder(root, "JPEGImages") is { } standard)
        {
            return (annotations, standard);
        }

        var (xml, images) = (annotations ?? root, location.Subfolder(root, "images") ?? root);
        var stems = location.Around(xml).Where(entry => HasEnding(entry, ".xml")).Select(entry => entry.Name[..^4]).ToHashSet();
        var paired = stems.Count > 0
            && location.Around(images).Any(entry => entry.IsImage && stems.Contains(Path.GetFileNameWithoutExtension(entry.Name)));
        return paired && ImageTable.FindIn(location) is null ? (xml, images) : null;
    }

    private static string? SplitList(DataLocation location, string root)
    {
        var main = location.Subfolder(location.Subfolder(root, "ImageSets"), "Main");
        var lists = (main is null ? [] : location.Entries(main))
            .Where(entry => HasEnding(entry, ".txt"))
            .Where(entry => !entry.Name.Contains('_') || entry.Name[..^4] == location.Splits.Asked)
            .DistinctBy(entry => entry.Name[..^4])
            .ToDictionary(entry => entry.Name[..^4], entry => entry.Path);
        if (lists.Count > 0)
        {
            return location.Files.Allow(lists[location.Splits.Pick(lists.Keys, main!)]);
        }

        location.Splits.Confirm(root);
        return null;
    }

    private static string[] ObjectNames(string path)
    {
        try
        {
            // An XmlReader refuses DTDs, and so entities that expand or name other files.
            using var reader = XmlReader.Create(new StringReader(TextFile.Read(path, MaxAnnotationBytes).TrimStart()));

            // An object's parts, such as a person's hands, have names too, one level down.
            var objects = Children(XDocument.Load(reader).Root!, "object");
            return
            [
                .. objects.Select(item => Children(item, "name").FirstOrDefault()?.Value.Trim() is [_, ..] name
                    ? name
                    : throw new InputException($"{path} has an object with no name. Give it one, or remove it.")),
            ];
        }
        catch (XmlException error)
        {
            throw new InputException($"{path} is not a valid VOC annotation: {Excerpt.Of(error.Message)}", error);
        }
    }
}

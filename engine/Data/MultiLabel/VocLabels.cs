using System.Xml;
using System.Xml.Linq;
using Certify.Core;
using Certify.Core.Files;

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
    /// The folders with <c>Annotations</c> and <c>JPEGImages</c> that the path is, lies in, or holds as VOC's archives unpack.
    /// </summary>
    public static IReadOnlyList<string> Roots(DataLocation location)
    {
        IEnumerable<string> Below(string folder) =>
            location.Subfolder(folder, "Annotations") is not null && location.Subfolder(folder, "JPEGImages") is not null
            ? [folder]
            : location.Entries(folder).Where(entry => entry.IsFolder && entry.Name.StartsWith("VOC", StringComparison.OrdinalIgnoreCase))
                .Where(entry => Path.GetRelativePath(location.Folder, entry.Path).Count(Path.DirectorySeparatorChar) < 2)
                .SelectMany(entry => Below(entry.Path));

        var inImageSets = !location.IsFolder && Path.GetFileName(Path.GetDirectoryName(location.Folder)) == "ImageSets";
        return location.IsFolder ? [.. Below(location.Path)] : inImageSets ? [Path.GetFullPath("../..", location.Folder)] : [];
    }

    public static TaggedInputs Open(DataLocation location, int? channels)
    {
        var root = Roots(location) switch
        {
            [var only] => only,
            [] => throw new InputException($"{location.Path} is not a VOC folder: that holds Annotations and JPEGImages."),
            var several =>
                throw new InputException($"{location.Path} holds several VOC sets. Set data.path to one of: {Excerpt.Of(several)}."),
        };
        var (annotations, images) = (Existing(location, root, "Annotations"), Existing(location, root, "JPEGImages"));
        var list = location.IsFolder ? SplitList(location, root) : location.Path;
        List<string> ids = list is null
            ? [.. location.Entries(annotations).Where(entry => Path.GetExtension(entry.Name) == ".xml").Select(entry => entry.Name[..^4])]
            : [.. TextFile.Read(list, MaxListBytes).Split('\n', StringSplitOptions.TrimEntries).Where(line => line != "").Select(Id)];

        var files = ids.ConvertAll(id => location.Files.Allow(Path.Join(annotations, id + ".xml")));
        var objects = files.ConvertAll(ObjectNames);
        var found = objects.SelectMany(names => names).Distinct().Order(CodePointOrder.Instance).ToArray();
        var classes = found.All(StandardClasses.Contains) ? StandardClasses : found;
        var places = classes.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        return TaggedInputs.Named(
            new ImageFiles(location, images, ImageNames.Completed(location, images, ids), channels),
            objects.ConvertAll(names => Array.ConvertAll(names, name => places[name])),
            classes,
            ClassList.Find(location),
            list is null ? files : [list, .. files]);
    }

    // The lists of single classes follow each name with 1, 0 or -1.
    private static string Id(string line) =>
        line.Split(' ', StringSplitOptions.RemoveEmptyEntries) is [var id, "1" or "0" or "-1"] ? id : line;

    private static string Existing(DataLocation location, string root, string name) =>
        location.Subfolder(root, name) ?? throw new InputException($"{root} has no {name} folder.");

    private static string? SplitList(DataLocation location, string root)
    {
        var main = location.Subfolder(location.Subfolder(root, "ImageSets"), "Main");
        var lists = (main is null ? [] : location.Entries(main))
            .Where(entry => Path.GetExtension(entry.Name) == ".txt")
            .Where(entry => !entry.Name.Contains('_') || entry.Name[..^4] == location.Splits.Asked)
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
            var objects = XDocument.Load(reader).Root!.Elements("object");
            return
            [
                .. objects.Select(item => item.Element("name")?.Value.Trim() is [_, ..] name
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

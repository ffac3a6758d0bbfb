using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// ImageNet's development kit, unpacked or not. Its class ids are not the indices of any usual model: id 1 is the kit fox, class 278.
/// </summary>
internal sealed class Devkit
{
    private const int MaxFileBytes = 64 << 20;

    private static readonly string[] Maps = ["map_clsloc.txt", "meta.mat", "meta_clsloc.mat"];

    private readonly DataLocation _location;
    private readonly List<FolderEntry> _near;
    private readonly HashSet<string> _files = [];

    private Devkit(DataLocation location)
    {
        _location = location;
        string?[] folders = [Path.GetDirectoryName(location.LabelsPath), .. location.Above(), Path.GetDirectoryName(location.ClassesPath)];
        _near = [.. folders.Distinct().SelectMany(WithKits).SelectMany(location.Around)];
    }

    /// <summary>Those that were read.</summary>
    public IReadOnlyCollection<string> Files => _files;

    /// <summary>Whether the validation labels, or an archive that should hold them, lie near the data.</summary>
    public bool HasLabels => _near.Exists(entry => IsLabels(entry.Name) || IsArchive(entry.Name));

    /// <summary>What lies beside the labels, the data and the class list, and in the folders above the data.</summary>
    public static Devkit Near(DataLocation location) => new(location);

    public static bool IsLabels(string name) => name.EndsWith("validation_ground_truth.txt", StringComparison.OrdinalIgnoreCase);

    /// <summary>The WordNet id of each validation image, in the order of their numbers.</summary>
    /// <exception cref="InputException">The labels, or what their ids mean, cannot be found.</exception>
    public (List<string> Classes, string Source) ValidationClasses()
    {
        var (name, content) = _location.LabelsPath is { } named ? Read(named, IsLabels)!.Value
            : Find(IsLabels) ?? throw new InputException($"The devkit near {_location.Path} has no validation_ground_truth.txt.");
        var ids = WordNetIds();
        var classes = Lines(content).Select((line, place) => int.TryParse(line, out var id) && ids.TryGetValue(id, out var known)
            ? known
            : throw new InputException($"{name}:{place + 1}: '{Excerpt.Of(line)}' is none of the devkit's class ids."));
        return ([.. classes], name);
    }

    /// <summary>The WordNet id of each of the devkit's classes, by its own id.</summary>
    /// <exception cref="InputException">No file near the data says.</exception>
    public Dictionary<int, string> WordNetIds()
    {
        var (name, content) = Find(file => Maps.Contains(file)) ?? throw new InputException(
            $"The labels of {_location.Options.Path} are the devkit's ids, which are not a model's classes. Put the devkit's "
            + "data/meta.mat or map_clsloc.txt beside them, to say what they mean.");
        var pairs = MatFile.Matches(content) ? FromMeta(content, name) : FromMap(content, name);
        return pairs.DistinctBy(pair => pair.Id).Count() == pairs.Count
            ? pairs.ToDictionary()
            : throw new InputException($"{name} gives two classes one id.");
    }

    private static bool IsArchive(string name) => name.Contains("devkit", StringComparison.OrdinalIgnoreCase) && TarFile.HasEnding(name);

    private static string[] Lines(byte[] content) =>
        new StreamReader(new MemoryStream(content)).ReadToEnd().TrimEnd().ReplaceLineEndings("\n")
            .Split('\n', StringSplitOptions.TrimEntries);

    // A line is "n02119789 1 kit_fox".
    private static List<(int Id, string WordNetId)> FromMap(byte[] content, string name) =>
    [
        .. Lines(content).Select((line, place) =>
            line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) is [var synset, var number, ..]
            && ClassList.IsWordNetId(synset) && int.TryParse(number, out var id)
                ? (id, synset)
                : throw new InputException($"{name}:{place + 1} must be a WordNet id, a number and a name.")),
    ];

    // The 1,000 classes come first, and the groups above them follow.
    private static List<(int Id, string WordNetId)> FromMeta(byte[] content, string name)
    {
        using var file = MatFile.Open(content, name);
        var synsets = file.Find("synsets") ?? throw new InputException($"{name} is not the devkit's: it has no synsets.");
        static int Number(MatVariable field) => field.Numbers().ReadAll<int>().FirstOrDefault();

        var ids = synsets.Field("_ID").Zip(synsets.Field("WNID"), (id, synset) => (Id: Number(id), WordNetId: synset.Text())).ToList();
        var children = synsets.HasField("num_children") ? synsets.Field("num_children").ConvertAll(Number) : ids.ConvertAll(_ => 0);
        return [.. ids.Where((synset, place) => children[place] == 0 && synset.Id <= ClassLabels.ImageNetClasses)];
    }

    private IEnumerable<string?> WithKits(string? folder) => _location.FoldersAround(folder)
        .Concat(_location.FoldersAround(_location.Subfolder(folder, "ILSVRC")))
        .Where(entry => entry.Name.Contains("devkit", StringComparison.OrdinalIgnoreCase))
        .SelectMany(kit => new[] { kit.Path, _location.Subfolder(kit.Path, "data") })
        .Prepend(folder);

    private (string Name, byte[] Content)? Find(Func<string, bool> wanted) => _near
        .Where(entry => wanted(entry.Name)).Concat(_near.Where(entry => IsArchive(entry.Name)))
        .Select(entry => Read(_location.Files.Allow(entry.Path), wanted))
        .FirstOrDefault(found => found is not null);

    /// <summary>A file, or what is wanted of an archive.</summary>
    private (string Name, byte[] Content)? Read(string path, Func<string, bool> wanted)
    {
        _files.Add(path);
        if (!TarFile.HasEnding(path))
        {
            using var file = InputFile.Open(path);
            return (path, Whole(file, file.Length, path));
        }

        using var archive = new TarFile(path);
        while (archive.Next() is { } entry)
        {
            if (wanted(Path.GetFileName(entry.Name)))
            {
                return ($"{path}[{Excerpt.Of(entry.Name)}]", archive.Read(entry, MaxFileBytes));
            }
        }

        return null;
    }

    private static byte[] Whole(Stream file, long length, string name)
    {
        var content = length <= MaxFileBytes
            ? new byte[length]
            : throw new InputException($"{name} passes the limit of {MaxFileBytes:N0} bytes.");
        file.ReadExactly(content);
        return content;
    }
}

using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>Classes in index order, each known by its name, and for ImageNet by its WordNet id too.</summary>
internal sealed partial class ClassList
{
    public const int MaxClasses = 1_000_000;

    private static readonly string[] UsualNames =
    [
        "classes.txt", "class_names.txt", "classnames.txt", "synsets.txt", "synset_words.txt", "LOC_synset_mapping.txt",
        "imagenet_class_index.json", "classes.json", "classes.csv", "batches.meta.txt",
    ];

    private readonly ILookup<string, int> _exact;
    private readonly ILookup<string, int> _loose;

    /// <param name="entries">A name, or a WordNet id and its names: <c>n01440764 tench, Tinca tinca</c>.</param>
    public ClassList(string path, IReadOnlyList<string> entries)
    {
        Path = path;
        var synsets = entries.Select(entry => Synset().Match(entry)).ToList();
        Names = [.. entries.Zip(synsets, (entry, synset) => synset.Groups["first"].Success ? synset.Groups["first"].Value.Trim() : entry)];
        HasWordNetIds = synsets.TrueForAll(synset => synset.Success);
        var aliases = entries
            .SelectMany((entry, index) =>
                new[] { entry, Names[index], synsets[index].Groups["id"].Value, synsets[index].Groups["all"].Value }
                .Where(alias => alias.Length > 0).Select(alias => (Alias: alias, Index: index)))
            .ToList();
        _exact = aliases.Distinct().ToLookup(pair => pair.Alias, pair => pair.Index);
        _loose = aliases.Select(pair => pair with { Alias = Loose(pair.Alias) }).Distinct()
            .ToLookup(pair => pair.Alias, pair => pair.Index);
    }

    public string Path { get; }

    public IReadOnlyList<string> Names { get; }

    public bool HasWordNetIds { get; }

    public static bool IsWordNetId(string name) => Synset().Match(name).Groups["id"].Length == name.Length && name.Length > 0;

    public static bool IsUsualName(string file) => UsualNames.Contains(file, StringComparer.OrdinalIgnoreCase);

    /// <summary>The list that <c>classes</c> names, or else one that lies beside the data.</summary>
    /// <param name="ownNames">What the format calls its list.</param>
    public static ClassList? Find(DataLocation location, params string[] ownNames) =>
        (location.ClassesPath ?? location.Find(location.Folder, [.. ownNames, .. UsualNames])) is { } path ? Read(path) : null;

    /// <summary>The list that lies in the folder above the data.</summary>
    public static ClassList? FindAbove(DataLocation location) =>
        location.Find(System.IO.Path.GetDirectoryName(location.Folder), UsualNames) is { } path ? Read(path) : null;

    /// <summary>
    /// The list that <c>classes</c> names, or else the nearest in or up to two levels above the data that has any of these classes.
    /// </summary>
    public static ClassList? FindFor(DataLocation location, IReadOnlyCollection<string> classes)
    {
        if (location.ClassesPath is { } named)
        {
            return Read(named);
        }

        // Some of ImageNet's classes cannot do without a list, and Kaggle's lies further up.
        return (ClassLabels.AreSomeOfImageNets(classes) ? location.Above() : location.Above(levels: 2))
            .SelectMany(place => location.FindAll(place, UsualNames))
            .Select(Read)
            .FirstOrDefault(list => classes.Any(name => list._loose.Contains(Loose(name))));
    }

    /// <exception cref="InputException">The file is no list of classes.</exception>
    public static ClassList Read(string path) => new(path, ClassListFile.Read(path));

    /// <summary>The same for names that differ only in letter case, or in spaces against <c>_</c>, <c>-</c> and <c>/</c>.</summary>
    public static string Loose(string name) => Joints().Replace(Spelling.Plain(name), " ").ToUpperInvariant();

    /// <summary>The index of the one class of this name, or −1. An exact match comes before a <see cref="Loose"/> one.</summary>
    public int IndexOf(string name) => (_exact.Contains(name) ? _exact[name] : _loose[Loose(name)]).ToList() is [var index] ? index : -1;

    /// <param name="place">Where the name was found, to start the message.</param>
    /// <exception cref="InputException">No class has this name, or several do.</exception>
    public int Require(string name, string place) => IndexOf(name) is >= 0 and var index
        ? index
        : throw new InputException(_loose.Contains(Loose(name))
            ? $"{place}: '{Excerpt.Of(name)}' names several classes of {Path}. Give each class a name of its own."
            : $"{place}: '{Excerpt.Of(name)}' is not among the classes of {Path} ({Excerpt.Of(Names)}). Add it, "
                + "or set data.classes to the right list.");

    [GeneratedRegex(@"^(?<id>n[0-9]{8})([\s,;:]+(?<all>(?<first>[^,]+).*))?$")]
    private static partial Regex Synset();

    [GeneratedRegex(@"[\s_/-]+")]
    private static partial Regex Joints();
}

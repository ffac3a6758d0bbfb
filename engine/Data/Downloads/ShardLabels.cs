using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// Turns the labels that shards store, numbers or names, into classes. Hugging Face writes −1 for a label that is withheld.
/// </summary>
internal static class ShardLabels
{
    public static bool IsWithheld(string? label) => label is null or "" or "-1";

    /// <summary>Whether the user says that the shards have no labels.</summary>
    public static bool AreDeclined(DataOptions options) => "none".Equals(options.LabelColumn, StringComparison.OrdinalIgnoreCase);

    /// <summary>Records an error for shards whose labels may stand under another name, and would all count as wrong.</summary>
    public static void RefuseUnfound(DataLocation location, IEnumerable<string> candidates) => location.Findings.Error(
        "data",
        $"No labels were found in {location.Options.Path}. Set data.label_column to one of {Excerpt.Of(candidates)}, or to none.");

    /// <param name="labels">One for each input.</param>
    /// <param name="names">The name of each stored number, where the shards have them.</param>
    /// <exception cref="InputException">A label is no class.</exception>
    public static ClassifiedInputs Of(
        DataLocation location, IInputSource inputs, IReadOnlyList<string?> labels, IReadOnlyList<string>? names)
    {
        var present = labels.Where(label => !IsWithheld(label)).OfType<string>().ToList();
        if (present.Count < labels.Count)
        {
            location.Warn($"{labels.Count - present.Count:N0} of the {labels.Count:N0} items of {location.Options.Path} have no label.");
        }

        if (present.Count == 0)
        {
            return names is null ? ClassifiedInputs.Numbered(inputs, null, ClassList.Find(location)) : new(inputs, null, names, []);
        }

        // The labelled rows are numbered as any others are, and then put back in their places.
        string Place(int row) =>
            $"{location.Path}, item {inputs.Name(labels.Index().Where(label => !IsWithheld(label.Item)).ElementAt(row).Index)}";
        var set = names is null ? Unnamed(location, inputs, present, Place) : Named(location, inputs, present, names, Place);
        var classes = new Queue<int>(set.Labels!);
        return set with { Labels = [.. labels.Select(label => IsWithheld(label) ? DataSets.Unlabelled : classes.Dequeue())] };
    }

    private static ClassifiedInputs Unnamed(DataLocation location, IInputSource inputs, List<string> labels, Func<int, string> place)
    {
        var distinct = labels.Distinct().ToList();
        if (distinct.Find(label => !int.TryParse(label, out _) && (double.TryParse(label, out _) || label is ['[', ..])) is { } odd)
        {
            throw new InputException($"{place(labels.IndexOf(odd))}: the label {Excerpt.Of(odd)} is neither a class's index nor its name.");
        }

        // A split's folder has its class list beside it.
        var listed = !distinct.TrueForAll(label => int.TryParse(label, out _)) ? ClassList.FindFor(location, distinct)
            : ClassList.Find(location) ?? (Splits.Of(Path.GetFileName(location.Folder)) is null ? null : ClassList.FindAbove(location));
        return ClassLabels.Of(inputs, labels, listed, location.Path, place);
    }

    private static ClassifiedInputs Named(
        DataLocation location, IInputSource inputs, List<string> labels, IReadOnlyList<string> names, Func<int, string> place)
    {
        var listed = ClassList.FindFor(location, names);

        // Two of ImageNet's classes are called crane, so a list of the same classes need not tell every name.
        var agrees = listed?.Names.Count == names.Count && names.Any(name => listed.IndexOf(name) >= 0)
            && names.Index().All(name => listed.IndexOf(name.Item) is var index && (index < 0 || index == name.Index));
        var (indices, classNames) =
            agrees ? ([.. Enumerable.Range(0, names.Count)], listed!.Names) : ClassNumbers.Of(location, names, listed);
        var classes = labels.Select((label, row) => int.TryParse(label, out var stored) && (uint)stored < names.Count
            ? indices[stored]
            : throw new InputException(
                $"{place(row)}: the label {Excerpt.Of(label)} is none of the {names.Count} classes that the file names."));
        return new ClassifiedInputs(inputs, [.. classes], classNames, listed is null ? [] : [listed.Path]);
    }
}

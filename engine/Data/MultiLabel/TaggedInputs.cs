using System.Text.Json;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>A whole multi-label set as its format gives it, before any selection.</summary>
/// <param name="Labels">The classes of each input, in any order and perhaps repeated.</param>
/// <param name="LabelFiles">The files behind the labels and the class names.</param>
internal sealed record TaggedInputs(
    IInputSource Inputs, IReadOnlyList<IEnumerable<int>> Labels, int Classes, IReadOnlyList<string> LabelFiles)
{
    public const int MaxClasses = 100_000;

    public IReadOnlyList<string>? ClassNames { get; init; }

    public bool ListsEveryClass { get; init; } = true;

    /// <summary>Whether the classes come from splitting text that no class list vouches for.</summary>
    public bool SplitByGuess { get; init; }

    /// <summary>Inputs whose classes have names. The user's list, if any, numbers them; otherwise the format's own order does.</summary>
    /// <param name="labels">Positions in <paramref name="names"/>.</param>
    /// <exception cref="InputException">The user's list lacks a class that occurs.</exception>
    public static TaggedInputs Named(
        IInputSource inputs, IReadOnlyList<IEnumerable<int>> labels, IReadOnlyList<string> names, ClassList? list,
        IReadOnlyList<string> files)
    {
        if (list is null)
        {
            return new TaggedInputs(inputs, labels, names.Count, files) { ClassNames = names };
        }

        int[] places = [.. names.Select(name => list.IndexOf(name))];
        var missing = labels.SelectMany(classes => classes).Where(c => places[c] < 0).Distinct().Select(c => names[c]).ToList();
        return missing.Count == 0
            ? new TaggedInputs(
                inputs, [.. labels.Select(classes => classes.Select(c => places[c]))], list.Names.Count, [.. files, list.Path])
            {
                ClassNames = list.Names,
            }
            : throw new InputException(
                $"{list.Path} lacks classes that the labels name: {Excerpt.Of(missing)}. Add them, in the model's order.");
    }

    /// <summary>The data set that owns these inputs from now on.</summary>
    /// <exception cref="InputException">Nothing is selected, or the classes are too many.</exception>
    public IMultiLabelSet Select(DataLocation location) => Classes <= MaxClasses
        ? new Selected(this, location) { ClassNames = ClassNames }
        : throw new InputException(
            $"{location.Options.Path} has {Classes:N0} classes, and the limit is {MaxClasses:N0}. Number the classes from 0.");

    private sealed class Selected(TaggedInputs all, DataLocation location)
        : LabelledSet<int[]>(location, all.Inputs, all.LabelFiles), IMultiLabelSet
    {
        public int Classes => all.Classes;

        public bool ListsEveryClass => all.ListsEveryClass;

        public bool MayBeSingleLabel => all.SplitByGuess || all.Labels.All(classes => classes.Distinct().Count() <= 1);

        protected override int[] LabelAt(int index) => [.. all.Labels[index].Distinct().Order()];

        protected override void HashLabel(ContentHash hash, int index) => hash.Add(string.Join(',', LabelAt(index)));

        protected override JsonElement? RowLabel(int index) => JsonSerializer.SerializeToElement(LabelAt(index));
    }
}

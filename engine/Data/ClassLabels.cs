using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>Turns labels as people write them, numbers or names, into class indices.</summary>
internal static class ClassLabels
{
    public const int ImageNetClasses = 1000;

    /// <param name="labels">One for each input.</param>
    /// <param name="source">What to call the labels as a whole, in a message.</param>
    /// <param name="place">What to call one of them.</param>
    /// <param name="otherNames">Classes that these inputs may lack.</param>
    /// <exception cref="InputException">A label is no class, or the labels can be read in two ways.</exception>
    public static ClassifiedInputs Of(
        IInputSource inputs, IReadOnlyList<string> labels, ClassList? classes, string source, Func<int, string> place,
        IEnumerable<string>? otherNames = null)
    {
        var firstRows = labels.Index().DistinctBy(label => label.Item).ToDictionary(label => label.Item, label => label.Index);
        var numbers = firstRows.Keys.Where(label => int.TryParse(label, out _)).ToList();
        string[] files = classes is null ? [] : [classes.Path];
        if (numbers.Count == firstRows.Count && !numbers.TrueForAll(label => classes?.IndexOf(label) >= 0))
        {
            int[] indices = [.. labels.Select(int.Parse)];
            var wrong = Array.FindIndex(indices, index => index < 0 || index >= classes?.Names.Count);
            var listed = classes is null ? "" : $", and {classes.Path} lists {classes.Names.Count}";
            return wrong < 0
                ? new ClassifiedInputs(inputs, indices, classes?.Names, files)
                : throw new InputException($"{place(wrong)}: the label {labels[wrong]} is no class. Classes count from 0{listed}.");
        }

        if (classes is null && numbers.Count > 0)
        {
            var name = firstRows.Keys.Except(numbers).First();
            throw new InputException(
                $"{place(firstRows[name])}: the label '{Excerpt.Of(name)}' is a name, while others are numbers, such as {numbers[0]}. "
                + "Correct it, or list all the names in order in a file that data.classes names.");
        }

        List<string> names = [.. firstRows.Keys.Union(otherNames ?? [])];
        var known = classes
            ?? Sorted(OneSpellingEach(names, name => firstRows.TryGetValue(name, out var row) ? place(row) : source), source);
        var named = firstRows.ToDictionary(first => first.Key, first => known.Require(first.Key, place(first.Value)));
        return new ClassifiedInputs(inputs, [.. labels.Select(label => named[label])], known.Names, files);
    }

    /// <summary>Classes numbered by their names in sorted order, as torchvision does.</summary>
    /// <exception cref="InputException">They are some of ImageNet's, so their ranks are not the model's indices.</exception>
    public static ClassList Sorted(IEnumerable<string> names, string source) => InOrder([.. names.Order(CodePointOrder.Instance)], source);

    /// <summary>Classes numbered in the order given.</summary>
    /// <inheritdoc cref="Sorted" path="/exception"/>
    public static ClassList InOrder(IReadOnlyList<string> names, string source) => AreSomeOfImageNets(names)
        ? throw new InputException(
            $"{source} has {names.Count} of ImageNet's {ImageNetClasses:N0} classes, so numbering them in order would give wrong labels. "
            + "Set data.classes to the model's list of WordNet ids, one a line in index order, or put it beside the data as synsets.txt.")
        : new ClassList(source, names);

    public static bool AreSomeOfImageNets(IReadOnlyCollection<string> names) =>
        names.Count < ImageNetClasses && names.All(ClassList.IsWordNetId);

    /// <summary>One stray "Cat" among the cats would make a class of its own, and shift the index of every class after it.</summary>
    /// <exception cref="InputException">Two of the names are spellings of one.</exception>
    public static IEnumerable<string> OneSpellingEach(IReadOnlyCollection<string> names, Func<string, string> place) =>
        names.GroupBy(ClassList.Loose).FirstOrDefault(spellings => spellings.Count() > 1)?.ToList() is [var one, var other, ..]
            ? throw new InputException(
                $"{place(other)}: the label '{Excerpt.Of(other)}' is also spelled '{Excerpt.Of(one)}'. "
                + "Use one spelling, or list the classes in a file that data.classes names.")
            : names;
}

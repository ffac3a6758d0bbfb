using Certify.Core;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>How the values stored in a data set's masks become a model's classes.</summary>
internal sealed record LabelRules
{
    /// <summary>The class of what counts in no metric.</summary>
    public const int Ignored = -1;

    /// <summary>A map stores a class in 16 bits, and keeps the last value for abstention.</summary>
    public const int MaxClasses = ushort.MaxValue;

    private const int UsualVoid = 255;

    /// <summary>The name of each stored value from 0, or of each of <see cref="Values"/>.</summary>
    public IReadOnlyList<string>? StoredNames { get; init; }

    /// <summary>The number of classes that the format has, where it is known without their names.</summary>
    public int? Classes { get; init; }

    /// <summary>Six hex digits a class; null for no colours of the data set's own.</summary>
    public string? Palette { get; init; }

    public int First { get; init; }

    public IReadOnlyList<int>? Values { get; init; }

    /// <summary>Whether <see cref="Values"/> are those of a few masks only, so that no other may be ignored.</summary>
    public bool ValuesAreGuessed { get; init; }

    public IReadOnlyList<int> Ignore { get; init; } = [];

    /// <summary>Names at the end whose values are ignored, such as CamVid's Void, are no classes of a model.</summary>
    public IReadOnlyList<string>? Names => StoredNames is null || Values is not null
        ? StoredNames
        : [.. StoredNames.Index().Skip(First).Reverse().SkipWhile(name => Ignore.Contains(name.Index)).Reverse().Select(name => name.Item)];

    /// <summary>The rules for a list of names, in which one such as "void" or "unlabelled" marks what is ignored.</summary>
    public static LabelRules Named(IReadOnlyList<string>? names) => new()
    {
        StoredNames = names,
        Ignore = [.. (names ?? []).Index().Where(name => MeansVoid(name.Item)).Select(name => name.Index)],
    };

    /// <summary>These rules under the user's options.</summary>
    /// <exception cref="InputException">The options contradict each other.</exception>
    public LabelRules With(SegmentationData options)
    {
        if (options.Values is { } values && (options.FirstClass is not null || values.Distinct().Count() < values.Count))
        {
            throw new InputException("data.values must list each class's stored value once, and cannot be combined with data.first_class.");
        }

        return this with
        {
            First = options.FirstClass ?? First,
            Values = options.Values ?? (options.FirstClass is null ? Values : null),
            Ignore = [.. options.Values is null ? Ignore : [], .. options.Ignore ?? []],
        };
    }

    /// <summary>A warning where a model of so many classes may have one for the values below <see cref="First"/>; else null.</summary>
    public string? ShiftWarning(SegmentationData options, string model, int classes) =>
        options is { FirstClass: null, Values: null } && First > 0 && classes == (Names?.Count ?? Classes) + First
            ? $"The data has {classes - First} classes, since its stored value 0 is ignored, but {model} has {classes}. If the model's "
                + "class 0 is that background, every label is off by one: set data.first_class: 0. If not, set data.first_class: 1."
            : null;

    /// <exception cref="ItemFailedException">The mask belies a guess.</exception>
    public IndexMask Apply(IndexMask stored)
    {
        if (ValuesAreGuessed && stored.Values.FirstOrDefault(value => value >= 0 && !Values!.Contains(value), -1) is >= 0 and var other)
        {
            throw new ItemFailedException(
                $"The mask holds {other}, but those that were sampled hold only 0 and 255, and were taken for two classes. "
                + "Set data.values, or data.ignore: 255 to read masks as they are stored.");
        }

        var (classes, last, known) = (new int[stored.Values.Length], -1, Ignored);
        for (var pixel = 0; pixel < classes.Length; pixel++)
        {
            if (stored.Values[pixel] != last)
            {
                (last, known) = (stored.Values[pixel], ClassOf(stored.Values[pixel]));
            }

            classes[pixel] = known;
        }

        return stored with { Values = classes };
    }

    /// <summary>All that <see cref="Apply"/> depends on.</summary>
    public override string ToString() =>
        $"first {First} values {string.Join(',', Values ?? [])} ignore {string.Join(',', Ignore)} {ClassOf(UsualVoid)}";

    private static bool MeansVoid(string name) =>
        name.Trim('_').ToLowerInvariant() is "void" or "unlabelled" or "unlabeled" or "ignore" or "ignored";

    private int ClassOf(int value) => Ignore.Contains(value) ? Ignored
        : Values is not null ? Enumerable.Range(0, Values.Count).FirstOrDefault(index => Values[index] == value, Ignored)
        : value < First || value == ushort.MaxValue || (value == UsualVoid && !(StoredNames?.Count > UsualVoid)) ? Ignored
        : value - First;
}

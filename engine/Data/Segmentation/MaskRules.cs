using Certify.Core;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>
/// Settles what the values of mask files mean. A format's name is not enough: people convert the masks and keep the names.
/// </summary>
internal sealed class MaskRules(DataLocation location, MaskFiles? masks)
{
    private const int MasksSampled = 64;

    // Nearly every street scene shows vegetation, sky or a car, so a few masks are enough, and they are large.
    private const int ScenesSampled = 8;
    private const int Void = 255;
    private const int LastTrainId = 18;

    private bool IsStated => location.Options is not SegmentationData { Values: null, FirstClass: null };

    /// <param name="list">The file that names the classes, if any.</param>
    /// <exception cref="InputException">The masks can be read in two ways.</exception>
    public LabelRules Of(DataFormat format, string? list)
    {
        var names = list is null || format == DataFormat.Ade20k ? null : ClassList.Read(list).Names;
        var rules = format switch
        {
            DataFormat.Ade20k => Unshifted(KnownLabels.Ade20k(list), "ADE20K"),
            DataFormat.PascalContext => Unshifted(KnownLabels.PascalContext, "Pascal Context"),
            DataFormat.Cityscapes => KnownLabels.Cityscapes(HoldTrainIds()),
            DataFormat.Voc => names is null ? KnownLabels.Voc : LabelRules.Named(names),
            DataFormat.Camvid => KnownLabels.Camvid,
            _ => Own(names),
        };
        if (location.ClassesPath is not null && format is DataFormat.PascalContext or DataFormat.Cityscapes or DataFormat.Camvid)
        {
            location.Refuse("classes", "a data set with classes of its own");
        }

        return rules;
    }

    private LabelRules Own(IReadOnlyList<string>? names)
    {
        var rules = LabelRules.Named(names) with
        {
            Palette = names is not null && KnownLabels.AreCamvid(names) ? Palettes.Camvid : masks?.Tolerant(0, Png.Colours),
        };

        // In masks that hold nothing but 0 and 255, as medical ones often do, 255 is the second class and not what is ignored.
        var unstated = !IsStated && location.Options is SegmentationData { Ignore: null } && names?.Count is null or 2;
        return unstated && masks is not null && Sample(MasksSampled).All(values => !values.AsSpan().ContainsAnyExcept(0, Void))
            ? rules with { Values = [0, Void], ValuesAreGuessed = true, Palette = null }
            : rules;
    }

    // The published masks count classes from 1 and have no 255. Converted ones count from 0, and mark what is ignored with it.
    private LabelRules Unshifted(LabelRules rules, string name) =>
        !IsStated && location.Options is SegmentationData { Ignore: null } && Sample(ScenesSampled).Any(values => values.Contains(Void))
            ? throw new InputException(
                $"The masks of {location.Options.Path} hold 255, which {name}'s own do not, so their classes may count from 0 already. "
                + "If they do, set data.format: pairs. If they count from 1, set data.first_class: 1.")
            : rules;

    private bool HoldTrainIds()
    {
        var named = masks?.Names.Any(name => name.Contains(MaskNames.TrainIds, StringComparison.Ordinal)) == true;
        if (named || masks is null || IsStated)
        {
            return named;
        }

        var seen = new HashSet<int>();
        foreach (var values in Sample(ScenesSampled))
        {
            seen.UnionWith(values);
            if (seen.Any(value => value is > LastTrainId and < Void))
            {
                return false;
            }
        }

        var namedAsIds = masks.Names.Any(name => name.Contains(MaskNames.LabelIds, StringComparison.Ordinal));
        return seen.Contains(Void) || (namedAsIds || seen.Count == 0 ? false : throw new InputException(
            $"The masks of {location.Options.Path} may hold Cityscapes's label ids or its train ids. "
            + "For train ids, set data.format: pairs. "
            + $"For label ids, end their names in _gtFine{MaskNames.LabelIds}."));
    }

    /// <summary>The values of masks that are spread evenly. One that cannot be read fails its own item later.</summary>
    private IEnumerable<int[]> Sample(int most)
    {
        var total = masks?.Names.Count ?? 0;
        var count = Math.Min(most, total);
        return Enumerable.Range(0, count).Select(place => masks!.Tolerant((int)((long)place * total / count), masks.Decode)?.Values)
            .OfType<int[]>();
    }
}

using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Pairs images with masks by name: the same but for the ending, and for words such as <c>mask</c> or <c>gtFine</c>.</summary>
internal static partial class MaskNames
{
    public const string TrainIds = "_labelTrainIds";
    public const string LabelIds = "_labelIds";

    /// <summary>Whether a file that lies among images is a mask.</summary>
    public static bool IsMask(string name) => MaskWord().IsMatch(Path.GetFileNameWithoutExtension(name));

    /// <summary>
    /// A mask for each image, and those left over. An image that has none gets a name that does not exist, and so fails alone.
    /// </summary>
    /// <exception cref="InputException">No image has a mask, or one has several.</exception>
    public static (List<string> Paired, List<string> Unused) For(IReadOnlyList<string> images, List<string> masks, string folder)
    {
        // Cityscapes keeps colours, instances and one or two kinds of ids side by side.
        masks = new[] { LabelIds, TrainIds }.Select(kind => masks.FindAll(mask => mask.Contains(kind, StringComparison.Ordinal)))
            .FirstOrDefault(kind => kind.Count > 0) ?? masks;
        var (byStem, byKey) = (masks.ToLookup(Stem), masks.ToLookup(Key));
        var found = images.Select(image => (byStem.Contains(Stem(image)) ? byStem[Stem(image)] : byKey[Key(image)]).ToList() switch
        {
            [] => null,
            [var only] => only,
            var several =>
                throw new InputException($"{folder} has several masks for {Excerpt.Of(image)}: {Excerpt.Of(several)}. Keep one."),
        }).ToList();
        return found.Exists(mask => mask is not null)
            ? ([.. found.Zip(images, (mask, image) => mask ?? $"{Stem(image)}.png")], [.. masks.Except(found.OfType<string>())])
            : throw new InputException(
                $"{folder} has no mask for any image, such as {Excerpt.Of(images[0])}. Give each mask its image's name.");
    }

    public static string Stem(string name) => name[..^Path.GetExtension(name).Length];

    private static string Key(string name) => ImageWord().Replace(MaskWord().Replace(Stem(name), ""), "").ToUpperInvariant();

    [GeneratedRegex(
        @"[_. -](mask|label|gt|seg|segmentation|annotation|(?-i:L)|gt(Fine|Coarse)_label(Train)?Ids)$"
            + @"|(?<=^|/)(mask|label|gt|seg)([_. -]|(?=\d))",
        RegexOptions.IgnoreCase)]
    private static partial Regex MaskWord();

    [GeneratedRegex(@"[_. -](image|img|leftImg8bit)$|(?<=^|/)(image|img)([_. -]|(?=\d))", RegexOptions.IgnoreCase)]
    private static partial Regex ImageWord();
}

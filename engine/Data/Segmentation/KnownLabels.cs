using Certify.Core.Files;

namespace Certify.Engine.Data.Segmentation;

/// <summary>The label rules of the data sets that have their own.</summary>
internal static class KnownLabels
{
    public const string Ade20kList = "objectInfo150.txt";

    private static readonly string[] CamvidNames =
        ["Sky", "Building", "Pole", "Road", "Pavement", "Tree", "SignSymbol", "Fence", "Car", "Pedestrian", "Bicyclist", "Void"];

    /// <summary>The ids in Pascal Context's own files of the background and the 59 classes, in the order that models use.</summary>
    public static IReadOnlyList<int> ContextIds { get; } =
    [
        0, 2, 9, 18, 19, 22, 23, 25, 31, 33, 34, 44, 45, 46, 59, 65, 68, 72, 80, 85, 98, 104, 105, 113, 115, 144, 158, 159, 162, 187, 189,
        207, 220, 232, 258, 259, 260, 284, 295, 296, 308, 324, 326, 347, 349, 354, 355, 360, 366, 368, 397, 415, 416, 420, 424, 427, 440,
        445, 454, 458,
    ];

    public static LabelRules Camvid { get; } = LabelRules.Named(CamvidNames) with { Palette = Palettes.Camvid };

    public static LabelRules Voc { get; } = new()
    {
        StoredNames = ["background", .. MultiLabel.VocLabels.StandardClasses],
        Palette = Palettes.Voc(21),
    };

    public static LabelRules PascalContext { get; } = new()
    {
        StoredNames = ("background aeroplane bag bed bedclothes bench bicycle bird boat book bottle building bus cabinet car cat ceiling "
            + "chair cloth computer cow cup curtain dog door fence floor flower food grass ground horse keyboard light motorbike mountain "
            + "mouse person plate platform pottedplant road rock sheep shelves sidewalk sign sky snow sofa table track train tree truck "
            + "tvmonitor wall water window wood").Split(' '),
        First = 1,
        Palette = Palettes.Ade20k,
    };

    /// <param name="trainIds">Whether the masks hold the 19 training classes already, and not the 34 label ids.</param>
    public static LabelRules Cityscapes(bool trainIds) => new()
    {
        StoredNames =
        [
            "road", "sidewalk", "building", "wall", "fence", "pole", "traffic light", "traffic sign", "vegetation", "terrain", "sky",
            "person", "rider", "car", "truck", "bus", "train", "motorcycle", "bicycle",
        ],
        Values = trainIds ? null : [7, 8, 11, 12, 13, 17, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 31, 32, 33],
        Palette = Palettes.Cityscapes,
    };

    /// <param name="list">The data set's table of classes, whose last column holds each one's names.</param>
    public static LabelRules Ade20k(string? list)
    {
        var names = (list is null ? "" : TextFile.Read(list, ClassListFile.MaxBytes)).Split('\n', StringSplitOptions.TrimEntries)
            .Where(line => line is [>= '1' and <= '9', ..]).Select(line => line.Split('\t')[^1].Split(',')[0].Trim()).ToList();
        return new() { StoredNames = names.Count == 150 ? ["other", .. names] : null, Classes = 150, First = 1, Palette = Palettes.Ade20k };
    }

    public static bool AreCamvid(IReadOnlyList<string> names) =>
        names.Count is 11 or 12 && names.Take(4).SequenceEqual(CamvidNames[..4], StringComparer.OrdinalIgnoreCase);
}

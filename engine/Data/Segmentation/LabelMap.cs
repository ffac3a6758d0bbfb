using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Segmentation;

/// <summary>The classes of masks that CVAT exports in colour. A line is <c>name:red,green,blue:parts:actions</c>.</summary>
/// <param name="Classes">The class of each colour, written as 0xRRGGBB.</param>
internal sealed record LabelMap(IReadOnlyList<string> Names, IReadOnlyDictionary<int, int> Classes)
{
    public const string FileName = "labelmap.txt";

    /// <summary>Null for a file of that name in another form.</summary>
    /// <exception cref="InputException">Two classes have one colour, or a line has none.</exception>
    public static LabelMap? Read(string path)
    {
        var lines = TextFile.Read(path, ClassListFile.MaxBytes).Split('\n', StringSplitOptions.TrimEntries)
            .Where(line => line is [not '#', ..]).Select(line => line.Split(':', StringSplitOptions.TrimEntries)).ToList();
        var colours = lines.ConvertAll(fields => Colour(fields.ElementAtOrDefault(1) ?? ""));
        if (colours.TrueForAll(colour => colour < 0))
        {
            return null;
        }

        return colours.Contains(-1) || colours.Distinct().Count() < colours.Count
            ? throw new InputException($"{path} must give each class a colour of its own, in lines such as cat:64,0,0::")
            : new LabelMap(lines.ConvertAll(fields => fields[0]), colours.Index().ToDictionary(pair => pair.Item, pair => pair.Index));
    }

    private static int Colour(string text) =>
        text.Split(',') is [var r, var g, var b] && byte.TryParse(r, out var red) && byte.TryParse(g, out var green)
        && byte.TryParse(b, out var blue) ? (red << 16) | (green << 8) | blue : -1;
}
